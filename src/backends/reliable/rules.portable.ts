import { isJob, STATUS } from './conventions.portable.js';

/** A job in the processing list. Times are in milliseconds, and 0 means that the time is not set. */
export interface Claim {
  status: string | undefined;
  claimedAt: number | undefined;
  enqueuedAt: number | undefined;
}

/**
 * Decides whether to reclaim a job, by the rule of the job-queue guide on redis.io. To reclaim a job means to take it
 * back from its worker. The preview on screen and the Lua script both use this function.
 * - `overdue`, `never_claimed`: the job goes back to the pending list.
 * - `left_behind`: the job has ended or was deleted, so only its entry in the processing list is removed.
 */
export function judgeClaim(
  { status, claimedAt = 0, enqueuedAt = 0 }: Claim,
  now: number,
  timeout: number | undefined,
): 'sound' | 'overdue' | 'never_claimed' | 'left_behind' {
  if (!isJob(status)) return 'left_behind';
  if (timeout === undefined) return 'sound';
  const isStale =
    claimedAt > 0 ? now - claimedAt > timeout : enqueuedAt > 0 && now - enqueuedAt > 2 * timeout;
  if (!isStale) return 'sound';
  if (status !== STATUS.started && status !== STATUS.pending) return 'left_behind';
  return claimedAt > 0 ? 'overdue' : 'never_claimed';
}
