// What reclaim does with each entry of the started jobs.
import { hasExpired } from './job-rules.portable.js';
import { executionMember } from './keys.portable.js';

/** The members under which a job may be in the started registry, but for one. */
export function otherLeases(id: string, executions: string[], except: string | undefined): string[] {
  const members = [id];
  for (const execution of executions) members.push(executionMember(id, execution));
  return members.filter((member) => member !== except);
}

/** A key that a worker renews with a lease: its record, or the execution's. See `Renewal`. */
interface RenewedKey {
  heartbeat: number | undefined;
  ttl: number;
}

/** A lease as stored, and its job's timeout: -1 for none. */
interface Term {
  score: number;
  timeout: number;
}

/** RQ's shortest lease is 60 s, and its score is cut to a whole second. */
const SHORTEST_LEASE = 58;
/** A SimpleWorker's lease is a minute more than its job's timeout, or 420 s with none. */
const LONGEST_LEASE = { least: 422, pastTimeout: 62 };
/** Near a job's timeout, its lease is up to 30 s shorter than its worker's record lives. */
const LEASE_SLACK = 32;

/** Whether this key was last renewed with this lease, and still lives. */
export function confirms({ heartbeat, ttl }: RenewedKey, { score, timeout }: Term): boolean {
  if (heartbeat === undefined || ttl <= 0) return false;
  const length = score - heartbeat;
  const longest = Math.max(LONGEST_LEASE.least, timeout + LONGEST_LEASE.pastTimeout);
  return length >= SHORTEST_LEASE && length <= longest && ttl <= length + LEASE_SLACK;
}

/** A score is by the worker's clock, so a slow one writes leases that are born expired. A TTL is by Redis's. */
export function leaseRuns(term: Term, now: number, renewedKeys: RenewedKey[]): boolean {
  return !hasExpired(term.score, now) || renewedKeys.some((renewedKey) => confirms(renewedKey, term));
}

/** What is known of one entry of a queue's started jobs. */
export interface StartedEntry {
  status: string | undefined;
  /** The job has a lease that still runs, other than this entry. */
  leasedElsewhere: boolean;
  /** What `holdOf` says of the job's worker. */
  running: 'certain' | 'likely' | undefined;
}

/**
 * - `sound`, `running`: reclaim leaves it alone.
 * - `never_began`: the job goes back to the front of its queue.
 * - `left_behind`: the job has moved on, or another execution runs it, so only the entry goes.
 * - `abandoned`: the job is retried or failed.
 */
type Decision = 'sound' | 'running' | 'never_began' | 'left_behind' | 'abandoned';

/** A lease that runs counts only if its worker is in doubt. That, or any sign of life, takes force. */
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
  // RQ 2 takes the lease before it forks, and only the work-horse sets the status.
  return status === 'started' ? 'abandoned' : 'never_began';
}

/** For an id that has outstayed its grace in the intermediate list. */
export function judgePopped(entry: StartedEntry): Decision {
  if (entry.leasedElsewhere || entry.running !== undefined) return 'sound';
  return entry.status === 'queued' ? 'never_began' : 'left_behind';
}
