import { isJob, STATUS } from './conventions.portable.js';

/** A job in the processing list. Times are in milliseconds, and the guide writes 0 for none. */
export interface Claim {
  status: string | undefined;
  claimedAt: number | undefined;
  enqueuedAt: number | undefined;
}

/**
 * The guide's rule for reclaiming, as both the screen's preview and the script's check apply it.
 * - `overdue`, `never_claimed`: the job goes back to pending.
 * - `left_behind`: the job has ended or gone, so only the entry goes.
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
