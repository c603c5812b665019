import type { ListState } from './conventions.portable.js';

/** Every key of a reliable queue is `queue:NAME` followed by one of these suffixes. */
export const KEY = {
  prefix: 'queue:',
  pending: ':pending',
  started: ':processing',
  finished: ':completed',
  failed: ':failed',
  job: ':job:',
  events: ':events',
} as const;

export function listKey(queue: string, state: ListState): string {
  return KEY.prefix + queue + KEY[state];
}

export function jobKey(queue: string, id: string): string {
  return KEY.prefix + queue + KEY.job + id;
}

export function eventsChannel(queue: string): string {
  return KEY.prefix + queue + KEY.events;
}
