import type { JobState } from '../../model/job-state.portable.js';
import { showPlainText } from '../../python/decode.js';
import { asBytes, asNumber, type Fields, type Reply } from '../../redis/reply.js';
import { ENDED_AT, TIMES } from './conventions.portable.js';

export const FIELDS = ['status', 'attempts', 'last_error', ...Object.values(TIMES)] as const;

export type JobFields = Fields<(typeof FIELDS)[number]>;

/** Parses a timestamp. The reliable queue stores 0 for a time that is not set. */
export function asTime(reply: Reply | undefined): number | undefined {
  return asNumber(reply) || undefined;
}

export function timeOf(fields: JobFields, moment: keyof typeof TIMES): number | undefined {
  return asTime(fields[TIMES[moment]]);
}

/** Returns the name of the hash field that records when a job entered the given state. */
export function timeFieldOf(state: JobState): (typeof TIMES)[keyof typeof TIMES] {
  if (state === 'finished' || state === 'failed') return ENDED_AT[state];
  return state === 'started' ? TIMES.claimed : TIMES.enqueued;
}

export function lastErrorOf(fields: JobFields, limit: number): string | undefined {
  const bytes = asBytes(fields.last_error);
  return bytes && showPlainText(bytes, limit);
}
