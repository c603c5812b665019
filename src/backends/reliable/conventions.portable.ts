import { isHistory, type JobState } from '../../model/job-state.portable.js';

/** The default settings in the job-queue guide on redis.io, which defines the reliable queue. */
export const DEFAULTS = { ttlSeconds: 300, history: 50, maxAttempts: 3, visibilityMs: 5000 } as const;

/** The value of a job's `status` field while the job is in each of the queue's lists. */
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

/** Every job of the reliable queue has a `status` field, so a hash without that field is not a job. */
export function isJob(status: string | undefined): status is string {
  return status !== undefined;
}
