export const EARLIEST_SCORE = 0;

/** Whether a score says anything of time. Jobs that are kept for ever have -1 or +inf. */
export function isDated(score: number | undefined): score is number {
  return score !== undefined && score >= EARLIEST_SCORE && score < Infinity;
}

/** Whether something has happened since a job was seen. A time in the future is only another host's fast clock. */
export function isSince<Time extends number | string>(
  time: Time | undefined,
  seenAt: Time | undefined,
  now: Time,
): boolean {
  return time !== undefined && seenAt !== undefined && time > seenAt && time <= now;
}
