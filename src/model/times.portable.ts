export const EARLIEST_SCORE = 0;

/** Whether a registry score is a real time. Jobs that never expire have the score -1 or +inf instead. */
export function isDated(score: number | undefined): score is number {
  return score !== undefined && score >= EARLIEST_SCORE && score < Infinity;
}

/**
 * Whether an event at `time` happened after the job was seen at `seenAt`. A time in the future does not count, because
 * it only means that another host's clock is ahead.
 */
export function isSince<Time extends number | string>(
  time: Time | undefined,
  seenAt: Time | undefined,
  now: Time,
): boolean {
  return time !== undefined && seenAt !== undefined && time > seenAt && time <= now;
}
