// Rules that interpret a job's status and its registry score. Times are in seconds.
import { isHistory } from '../../../model/job-state.portable.js';
import { EARLIEST_SCORE, isDated } from '../../../model/times.portable.js';
import { DEFAULTS, stateOf } from './conventions.portable.js';

/**
 * Whether a hash is a real job. If a hash has no `status`, `origin` or `created_at` field, it was created by a
 * heartbeat that arrived after the job was deleted.
 */
export function isJob(status: unknown, origin: unknown, createdAt: unknown): boolean {
  return status !== undefined || origin !== undefined || createdAt !== undefined;
}

/**
 * Whether this value of a job's `status` field matches none of rqtop's job states. Examples are `created`, and a status
 * from a newer RQ release.
 */
export function isUnknownStatus(status: string | undefined): boolean {
  return status !== undefined && stateOf(status) === undefined;
}

/**
 * Whether a job with this `status` field is listed under the given rqtop state, as `queued` is listed under `pending`.
 * Jobs from very old RQ releases have no status, and match every state.
 */
export function statusFits(status: string | undefined, state: string): boolean {
  return status === undefined || stateOf(status) === state;
}

/**
 * Returns the range of registry scores that are in the past. Depending on the registry, a score is an expiry time or
 * the time at which a job is due.
 */
export function expiredScores(now: number): [min: number, max: number] {
  return [EARLIEST_SCORE, now];
}

export function hasExpired(score: number | undefined, now: number): boolean {
  const [min, max] = expiredScores(now);
  return score !== undefined && score >= min && score <= max;
}

/**
 * Returns when a job was marked as failed. A failed job's score is its expiry time, so this function subtracts the
 * job's `failure_ttl` from the score.
 */
export function failureTimeOf(score: number | undefined, failureTtl: number | undefined): number | undefined {
  return isDated(score) ? score - (failureTtl ?? DEFAULTS.failureTtl) : undefined;
}

/**
 * A parent is a job that another job waits for. Says whether the parent is done, is still active, or blocks the waiting
 * job. As in RQ, a parent that no longer exists counts as done.
 */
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

/** Returns the seconds to wait before a job's next retry, or undefined if the job has no retries left. */
export function retryDelay(left: number | undefined, intervals: unknown[]): number | undefined {
  if (left === undefined || left <= 0) return undefined;
  const seconds = Number(intervals[Math.max(intervals.length - left, 0)]);
  return seconds > 0 ? seconds : 0;
}

/**
 * Whether a job's last run started and has no recorded end. `startedAt` and `endedAt` come from the same worker's
 * clock. They can be numbers or strings, but a later time must compare as greater.
 */
export function isUnended<Time extends number | string>(
  status: string | undefined,
  startedAt: Time | undefined,
  endedAt: Time | undefined,
): boolean {
  if (status === 'started') return true;
  return status !== 'finished' && startedAt !== undefined && (endedAt === undefined || endedAt < startedAt);
}

/** The fields of a job's hash that decide whether a run after a success was wanted. */
export interface RerunFacts {
  createdAt: number | undefined;
  hasRetry: boolean;
  hasParents: boolean;
  repeats: boolean;
}

/**
 * Whether a job that succeeded at `succeededAt` must not run again. RQ can queue a job again by mistake if the job has a
 * `Retry` or parents. An application that wants another run enqueues the id again, and that sets a new `created_at`.
 */
export function isAlreadyDone(job: RerunFacts, succeededAt: number): boolean {
  return (job.hasRetry || job.hasParents) && !job.repeats && succeededAt > (job.createdAt ?? succeededAt);
}
