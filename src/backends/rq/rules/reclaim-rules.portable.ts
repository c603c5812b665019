// Rules that decide what a reclaim does with each entry in the Started pane.
import { hasExpired } from './job-rules.portable.js';
import { executionMember } from './keys.portable.js';

/** Returns all the members that a job may have in the started registry, leaving out the member `except`. */
export function otherLeases(id: string, executions: string[], except: string | undefined): string[] {
  const members = [id];
  for (const execution of executions) members.push(executionMember(id, execution));
  return members.filter((member) => member !== except);
}

/**
 * A key that a worker renews whenever it renews a lease: the worker's record, or the execution's record. The fields are
 * explained at `Renewal` in worker-rules.portable.ts.
 */
interface RenewedKey {
  heartbeat: number | undefined;
  ttl: number;
}

/** A lease's score in the started registry, and the timeout of its job. The timeout is -1 if the job has none. */
interface Term {
  score: number;
  timeout: number;
}

/** RQ's shortest lease is 60 s. This limit is a little lower because the score is rounded down to a whole second. */
const SHORTEST_LEASE = 58;
/** A SimpleWorker's lease lasts a minute longer than its job's timeout, or 420 s if the job has no timeout. */
const LONGEST_LEASE = { least: 422, pastTimeout: 62 };
/** When a job is close to its timeout, its lease can be up to 30 s shorter than the TTL of its worker's record. */
const LEASE_SLACK = 32;

/**
 * Whether the key confirms that the lease is still valid: the key was last renewed together with the lease, and the key
 * has not expired.
 */
export function confirms({ heartbeat, ttl }: RenewedKey, { score, timeout }: Term): boolean {
  if (heartbeat === undefined || ttl <= 0) return false;
  const length = score - heartbeat;
  const longest = Math.max(LONGEST_LEASE.least, timeout + LONGEST_LEASE.pastTimeout);
  return length >= SHORTEST_LEASE && length <= longest && ttl <= length + LEASE_SLACK;
}

/**
 * Whether a lease is still valid. Its score comes from the worker's clock, so a worker with a slow clock writes leases
 * that already look expired. The TTLs of the renewed keys are also checked, because they run on Redis's clock.
 */
export function leaseRuns(term: Term, now: number, renewedKeys: RenewedKey[]): boolean {
  return !hasExpired(term.score, now) || renewedKeys.some((renewedKey) => confirms(renewedKey, term));
}

/** What is known about one entry of a queue's started jobs. */
export interface StartedEntry {
  status: string | undefined;
  /** Whether the job has another lease, apart from this entry, that is still valid. */
  leasedElsewhere: boolean;
  /** How sure it is that the job's worker is still running the job. The value comes from `runCertaintyOf`. */
  running: 'certain' | 'likely' | undefined;
}

/**
 * What a reclaim does with an entry:
 * - `sound`, `running`: the reclaim changes nothing.
 * - `never_began`: the job goes back to the front of its queue.
 * - `left_behind`: the job is in another state now, or another execution is running it. Only the entry is removed.
 * - `abandoned`: the job is retried, or is marked as failed.
 */
type Decision = 'sound' | 'running' | 'never_began' | 'left_behind' | 'abandoned';

/**
 * Decides what a reclaim does with a lease. A valid lease is considered only if its worker is dead, unreachable, or not
 * certain to be running the job. Reclaiming needs force if the lease is still valid or the worker shows a sign of life.
 */
export function judgeLease(
  entry: StartedEntry,
  runs: boolean,
  workerIsAbsent: boolean,
): { decision: Decision; needsForce: boolean } {
  const counts = !runs || (entry.status === 'started' && (workerIsAbsent || entry.running === 'likely'));
  const decision = counts ? judgeLapsed(entry) : 'sound';
  return { decision, needsForce: runs || (entry.running === 'likely' && decision !== 'left_behind') };
}

function judgeLapsed({ status, leasedElsewhere, running }: StartedEntry): Decision {
  if (leasedElsewhere || (status !== 'started' && status !== 'queued')) return 'left_behind';
  if (running === 'certain') return 'running';
  // A job can have a lease and still be `queued`. RQ 2 takes the lease before it forks, and the work-horse sets the
  // status to `started` afterwards.
  return status === 'started' ? 'abandoned' : 'never_began';
}

/** Decides what a reclaim does with an id that has stayed in the intermediate list for longer than the grace period. */
export function judgePopped(entry: StartedEntry): Decision {
  if (entry.leasedElsewhere || entry.running !== undefined) return 'sound';
  return entry.status === 'queued' ? 'never_began' : 'left_behind';
}
