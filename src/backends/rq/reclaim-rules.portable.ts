// What reclaim does with each entry of the started jobs.
import { hasExpired } from './job-rules.portable.js';
import { executionMember } from './keys.portable.js';

/** The members under which a job may be in the started registry, but for one. */
export function otherLeases(id: string, executions: string[], except: string | undefined): string[] {
  const members = [id];
  for (const execution of executions) members.push(executionMember(id, execution));
  return members.filter((member) => member !== except);
}

export function anyRuns(leaseScores: number[], now: number): boolean {
  return leaseScores.some((score) => !hasExpired(score, now));
}

/** What is known of one entry of a queue's started jobs. */
export interface StartedEntry {
  status: string | undefined;
  /** The job has a lease that still runs, other than this entry. */
  leasedElsewhere: boolean;
  /** A live worker runs the job. */
  held: boolean;
}

/** An entry of the started registry. Its two times are in any one form that sorts. */
interface Lease<Time extends number | string> extends StartedEntry {
  enqueuedAt: Time | undefined;
  leaseEnd: Time | undefined;
}

/**
 * - `sound`, `held`: reclaim leaves it alone.
 * - `never_began`: the job goes back to the front of its queue.
 * - `left_behind`: the job has moved on, or another execution runs it, so only the entry goes.
 * - `abandoned`: the job is retried or failed.
 */
type Ruling = 'sound' | 'held' | 'never_began' | 'left_behind' | 'abandoned';

/** A lease that has not expired counts only if the job's worker is absent, and then needs force. */
export function judgeLease<Time extends number | string>(
  lease: Lease<Time>,
  expired: boolean,
  workerIsAbsent: boolean,
): { ruling: Ruling; needsForce: boolean } {
  const counts = expired || (workerIsAbsent && lease.status === 'started');
  return { ruling: counts ? judgeLapsed(lease) : 'sound', needsForce: !expired };
}

function judgeLapsed<Time extends number | string>({
  status,
  leasedElsewhere,
  held,
  enqueuedAt,
  leaseEnd,
}: Lease<Time>): Ruling {
  if (leasedElsewhere) return 'left_behind';
  if (held && (status === 'started' || status === 'queued')) return 'held';
  if (status === 'started') return 'abandoned';
  const isFromEarlierRun = enqueuedAt !== undefined && leaseEnd !== undefined && enqueuedAt >= leaseEnd;
  // RQ 2 takes the lease before it forks, and only the work-horse sets the status.
  return status === 'queued' && !isFromEarlierRun ? 'never_began' : 'left_behind';
}

/** For an id that has outstayed its grace in the intermediate list. */
export function judgePopped(entry: StartedEntry): Ruling {
  if (entry.leasedElsewhere || entry.held) return 'sound';
  return entry.status === 'queued' ? 'never_began' : 'left_behind';
}
