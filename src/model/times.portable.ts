export const EARLIEST_SCORE = 0;

/** Whether a registry score is a real time. Jobs that never expire have the score -1 or +inf instead. */
export function isDated(score: number | undefined): score is number {
  return score !== undefined && score >= EARLIEST_SCORE && score < Infinity;
}

/**
 * Whether `time` is after `seenAt`, which is the time when rqtop saw the job. Returns false if `time` is also after
 * `now`. A time in the future only means that the clock of another host is ahead.
 */
export function isSince<Time extends number | string>(
  time: Time | undefined,
  seenAt: Time | undefined,
  now: Time,
): boolean {
  return time !== undefined && seenAt !== undefined && time > seenAt && time <= now;
}
