import { hasEnded, type JobState } from '../../model/job-state.portable.js';

/** Every key is `queue:NAME` and one of these endings. */
export const KEY = {
  prefix: 'queue:',
  pending: ':pending',
  started: ':processing',
  finished: ':completed',
  failed: ':failed',
  job: ':job:',
  events: ':events',
} as const;

/** The guide's defaults. */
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

export function listKey(queue: string, state: ListState): string {
  return KEY.prefix + queue + KEY[state];
}

export function jobKey(queue: string, id: string): string {
  return KEY.prefix + queue + KEY.job + id;
}

export function eventsChannel(queue: string): string {
  return KEY.prefix + queue + KEY.events;
}

/** All lists are pushed on the left. Waiting and running jobs are read oldest first, history newest first. */
export function firstEndOf(state: ListState): 'left' | 'right' {
  return hasEnded(state) ? 'left' : 'right';
}
