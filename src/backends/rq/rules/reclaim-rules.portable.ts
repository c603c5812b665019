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
 * The hash of a worker or of an execution. Each time a worker renews a job's lease in the started registry, it also
 * renews the TTL of this hash. `Renewal` in worker-rules.portable.ts explains the fields.
 */
interface RenewedKey {
  heartbeat: number | undefined;
  ttl: number;
}

/** A job's score in the started registry, and the job's timeout. The timeout is -1 if the job has none. */
interface Term {
  score: number;
  timeout: number;
}

/**
 * In RQ, a job's entry in the started registry (its lease) lasts at least 60 s. This constant is lower than 60 because
 * scores are rounded down.
 */
const SHORTEST_LEASE = 58;
/**
 * If a SimpleWorker runs a job, the job's entry in the started registry lasts a minute longer than the job's timeout.
 * If the job has no timeout, the entry lasts 420 s.
 */
const LONGEST_LEASE = { least: 422, pastTimeout: 62 };
/**
 * When a job is close to its timeout, the job's entry in the started registry can expire up to 30 s before the worker's
 * hash.
 */
const LEASE_SLACK = 32;

/**
 * Whether the hash of a worker or of an execution proves that a lease (a job's entry in the started registry) is still
 * valid. Two things must be true. The hash must not have expired. And its heartbeat and TTL must show that the worker
 * renewed the hash and the lease together.
 */
export function confirms({ heartbeat, ttl }: RenewedKey, { score, timeout }: Term): boolean {
  if (heartbeat === undefined || ttl <= 0) return false;
  const length = score - heartbeat;
  const longest = Math.max(LONGEST_LEASE.least, timeout + LONGEST_LEASE.pastTimeout);
  if (length < SHORTEST_LEASE || length > longest) return false;
  // Before a job's callbacks, RQ shortens the lease and leaves the worker's hash as it is. The hash of a SimpleWorker then
  // lasts much longer than the lease. But its TTL still shows how much of the lease's time has passed.
  const firstTtl = timeout < 0 ? LONGEST_LEASE.least : timeout + LONGEST_LEASE.pastTimeout;
  return ttl <= length + LEASE_SLACK || (ttl <= firstTtl && firstTtl - ttl < length);
}

/**
 * Whether a job's lease in the started registry is still valid. The score comes from the worker's clock. If that clock
 * is slow, a valid lease looks expired. So this function also checks the TTLs in `renewedKeys`. The worker renews those
 * TTLs together with the lease, and they run on Redis's clock.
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
 * Decides what a reclaim does with a job's lease in the started registry. `runs` is true if the lease is still valid. A
 * reclaim normally acts only on an expired lease. A reclaim also acts on the valid lease of a started job in two cases.
 * Either the worker is dead or unreachable, or rqtop is not sure that the job is running (`entry.running` is 'likely').
 * The operator must force the reclaim if the lease is still valid, or if the worker is probably still running the job.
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
  // A job can be in the started registry and still be `queued`. An RQ 2 worker adds the job to the registry, and then
  // forks. The child process sets the status to `started` afterwards.
  return status === 'started' ? 'abandoned' : 'never_began';
}

/**
 * Decides what a reclaim does with an id that has stayed in the intermediate list for too long. RQ allows a grace
 * period of `DEFAULTS.intermediateGrace` seconds.
 */
export function judgePopped(entry: StartedEntry): Decision {
  if (entry.leasedElsewhere || entry.running !== undefined) return 'sound';
  return entry.status === 'queued' ? 'never_began' : 'left_behind';
}
