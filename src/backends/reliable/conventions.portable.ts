import { isHistory, type JobState } from '../../model/job-state.portable.js';

/** The default settings in the job-queue guide on redis.io, which defines this layout. */
export const DEFAULTS = { ttlSeconds: 300, history: 50, maxAttempts: 3, visibilityMs: 5000 } as const;

/** The status that a job has in each list. */
export const STATUS = {
  pending: 'pending',
  started: 'processing',
  finished: 'completed',
  failed: 'failed',
} as const;

export type ListState = keyof typeof STATUS;
export const LIST_STATES = Object.keys(STATUS) as ListState[];

export const ENDED_AT = { finished: 'completed_at_ms', failed: 'last_error_at_ms' } as const;

export function hasList(state: JobState): state is ListState {
  return state in STATUS;
}

/**
 * Which end of a list is shown first. New ids are always pushed on the left. Pending and running jobs are shown oldest
 * first, and finished and failed jobs are shown newest first.
 */
export function firstEndOf(state: ListState): 'left' | 'right' {
  return isHistory(state) ? 'left' : 'right';
}

export const TIMES = {
  enqueued: 'enqueued_at_ms',
  claimed: 'claimed_at_ms',
  reclaimed: 'reclaimed_at_ms',
  'last error': ENDED_AT.failed,
  completed: ENDED_AT.finished,
} as const;

/** Every job in this layout has a status, so a hash without a status is not a job. */
export function isJob(status: string | undefined): status is string {
  return status !== undefined;
}
