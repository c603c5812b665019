// What a job's status and score mean. Times are in seconds.
import { isHistory } from '../../../model/job-state.portable.js';
import { EARLIEST_SCORE, isDated } from '../../../model/times.portable.js';
import { DEFAULTS, stateOf } from './conventions.portable.js';

/** A hash with none of these is only what a late heartbeat has left of a job that was deleted. */
export function isJob(status: unknown, origin: unknown, createdAt: unknown): boolean {
  return status !== undefined || origin !== undefined || createdAt !== undefined;
}

/** Such as `created`, or one from a later release. It names no place that the job could be in. */
export function isUnknownStatus(status: string | undefined): boolean {
  return status !== undefined && stateOf(status) === undefined;
}

/** The oldest jobs have no status, and fit anywhere. */
export function statusFits(status: string | undefined, state: string): boolean {
  return status === undefined || stateOf(status) === state;
}

/** The scores whose time has come: of a lease, an ended job's expiry, or a scheduled job. */
export function expiredScores(now: number): [min: number, max: number] {
  return [EARLIEST_SCORE, now];
}

export function hasExpired(score: number | undefined, now: number): boolean {
  const [min, max] = expiredScores(now);
  return score !== undefined && score >= min && score <= max;
}

/** A failed job's score is its expiry, so this is when it was failed. */
export function failureTimeOf(score: number | undefined, failureTtl: number | undefined): number | undefined {
  return isDated(score) ? score - (failureTtl ?? DEFAULTS.failureTtl) : undefined;
}

/** What a parent means for a job that waits for it. Like RQ, a job passes over one that has gone. */
export function judgeParent(
  status: string | undefined,
  allowDependencyFailures: string | undefined,
): 'done' | 'active' | 'blocks' {
  if (
    status === undefined ||
    status === 'finished' ||
    (status === 'failed' && allowDependencyFailures === '1')
  )
    return 'done';
  const state = stateOf(status);
  return state !== undefined && isHistory(state) ? 'blocks' : 'active';
}

/** The wait before a job's next retry; undefined if it has none left. */
export function retryDelay(left: number | undefined, intervals: unknown[]): number | undefined {
  if (left === undefined || left <= 0) return undefined;
  const seconds = Number(intervals[Math.max(intervals.length - left, 0)]);
  return seconds > 0 ? seconds : 0;
}

/** Whether a job's last run began and has no end. Both times are by one worker's clock, in a form that sorts. */
export function isUnended<Time extends number | string>(
  status: string | undefined,
  startedAt: Time | undefined,
  endedAt: Time | undefined,
): boolean {
  if (status === 'started') return true;
  return status !== 'finished' && startedAt !== undefined && (endedAt === undefined || endedAt < startedAt);
}
