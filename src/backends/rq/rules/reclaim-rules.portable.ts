// Rules that decide what a reclaim does with each job in a started registry or an intermediate list. A "lease" is a
// job's entry in the started registry. The entry's score is the time at which the lease expires.
import { hasExpired } from './job-rules.portable.js';
import { executionMember } from './keys.portable.js';

/** Returns all the members that a job may have in the started registry, leaving out the member `except`. */
export function otherLeases(id: string, executions: string[], except: string | undefined): string[] {
  const members = [id];
  for (const execution of executions) members.push(executionMember(id, execution));
  return members.filter((member) => member !== except);
}

/**
 * A Redis hash whose TTL a worker renews whenever the worker renews a job's lease in the started registry. It is the
 * worker's hash or the execution's hash. The fields are explained at `Renewal` in worker-rules.portable.ts.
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

/** RQ's shortest lease in the started registry is 60 s. This value is lower because scores are rounded down. */
const SHORTEST_LEASE = 58;
/** A SimpleWorker's lease lasts a minute longer than its job's timeout, or 420 s if the job has no timeout. */
const LONGEST_LEASE = { least: 422, pastTimeout: 62 };
/** When a job is close to its timeout, its lease can be up to 30 s shorter than the TTL of its worker's record. */
const LEASE_SLACK = 32;

/**
 * Whether a worker's or execution's key shows that a lease is still valid. That is so if the key has not expired, and
 * its heartbeat and TTL show that the key was last renewed at the same time as the lease.
 */
export function confirms({ heartbeat, ttl }: RenewedKey, { score, timeout }: Term): boolean {
  if (heartbeat === undefined || ttl <= 0) return false;
  const length = score - heartbeat;
  const longest = Math.max(LONGEST_LEASE.least, timeout + LONGEST_LEASE.pastTimeout);
  return length >= SHORTEST_LEASE && length <= longest && ttl <= length + LEASE_SLACK;
}

/**
 * Whether a job's lease in the started registry is still valid. The score comes from the worker's clock, so a worker
 * with a slow clock writes leases that already look expired. The TTLs of the keys that the worker renews with the lease
 * are therefore checked too, because TTLs run on Redis's clock.
 */
export function leaseRuns(term: Term, now: number, renewedKeys: RenewedKey[]): boolean {
  return !hasExpired(term.score, now) || renewedKeys.some((renewedKey) => confirms(renewedKey, term));
}

/** What is known about one job id in a queue's started registry or intermediate list. */
export interface StartedEntry {
  status: string | undefined;
  /** Whether the same job has another entry in the started registry that is still valid. */
  leasedElsewhere: boolean;
  /** How certain rqtop is that the job's worker is still running the job. The value comes from `runCertaintyOf`. */
  running: 'certain' | 'likely' | undefined;
}

/**
 * What a reclaim does with a job id in the started registry or the intermediate list:
 * - `sound`, `running`: the reclaim changes nothing.
 * - `never_began`: the job goes back to the front of its queue.
 * - `left_behind`: the job's status has changed, or another execution is running the job. Only the id is removed.
 * - `abandoned`: the job is retried, or is marked as failed.
 */
type Decision = 'sound' | 'running' | 'never_began' | 'left_behind' | 'abandoned';

/**
 * Decides what a reclaim does with a job's lease in the started registry. A lease that is still valid is left alone,
 * unless the worker is dead or unreachable, or `entry.running` is 'likely'. The operator must force the reclaim if the
 * lease is still valid, or if the worker is probably still running the job.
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
  // A job can be in the started registry and still be `queued`. RQ 2 adds the job to the registry before it forks, and
  // the work-horse sets the status to `started` afterwards.
  return status === 'started' ? 'abandoned' : 'never_began';
}

/** Decides what a reclaim does with an id that has stayed in the intermediate list for longer than the grace period. */
export function judgePopped(entry: StartedEntry): Decision {
  if (entry.leasedElsewhere || entry.running !== undefined) return 'sound';
  return entry.status === 'queued' ? 'never_began' : 'left_behind';
}
