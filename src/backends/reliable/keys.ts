import type { JobState } from '../../model/job.js';

/** Every key is `queue:NAME` and one of these endings. The scripts are given this same table. */
export const KEY = {
  prefix: 'queue:',
  pending: ':pending',
  started: ':processing',
  finished: ':completed',
  failed: ':failed',
  job: ':job:',
  events: ':events',
} as const;

/** The guide's defaults. The scripts are given this same table. */
export const DEFAULTS = { ttlSeconds: 300, history: 50, maxAttempts: 3 } as const;

/** The status that a job has in each list. The scripts are given this same table. */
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

/** The queue that a key belongs to, and the job if it is a job's hash. */
export function parseKey(key: string): { queue: string; id?: string } | undefined {
  const rest = key.slice(KEY.prefix.length);
  const state = LIST_STATES.find((candidate) => rest.endsWith(KEY[candidate]));
  if (state) return { queue: rest.slice(0, -KEY[state].length) };
  const split = rest.lastIndexOf(KEY.job);
  return split < 0 ? undefined : { queue: rest.slice(0, split), id: rest.slice(split + KEY.job.length) };
}
