// Rules that decide whether a worker is alive, and which job it is running.
import { jobOfExecution } from './keys.portable.js';

function rankOf(version: string): number {
  const parts = version.split('.');
  let rank = 0;
  for (let index = 0; index < 3; index++) rank = 1000 * rank + parseInt(parts[index] ?? '0', 10);
  return rank;
}

/**
 * Whether a worker's RQ version is older than `release`. A worker without a version is from one of the oldest releases.
 * A version that is not a number comes from a program other than RQ, and does not count as older.
 */
export function isOlderThan(version: string | undefined, release: string): boolean {
  return version === undefined || rankOf(version) < rankOf(release);
}

/**
 * A key that a worker renews at each heartbeat. `heartbeat` is a time on the worker's clock, and `ttl` runs on Redis's
 * clock. Both are in seconds.
 */
export interface Renewal {
  heartbeat: number | undefined;
  ttl: number;
}

export interface WorkerRecord extends Renewal {
  state: string | undefined;
  birth: string | undefined;
  death: string | undefined;
  version: string | undefined;
  jobIds: string[];
}

/** Everything that is known about whether a worker is alive. */
export interface Evidence {
  record: WorkerRecord | undefined;
  /** The number of subscribers on the worker's command channel. It is undefined if rqtop cannot read the number. */
  listeners: number | undefined;
  /** Whether earlier checks showed a sign of life that the worker's current record and channel do not show. */
  seenAlive: boolean;
}

/**
 * Whether a worker's hash is usable as its record. A write after the record has expired creates a hash with only a few
 * fields. That hash is ignored if it has no start time, no heartbeat and no TTL.
 */
export function isRecord({ birth, heartbeat, ttl }: WorkerRecord): boolean {
  return birth !== undefined || heartbeat !== undefined || ttl > 0;
}

function showsLife({ listeners = 0, seenAlive }: Evidence): boolean {
  return listeners > 0 || seenAlive;
}

/**
 * Whether the worker should be subscribed to its command channel. Workers subscribe since RQ 1.6, just before they
 * first set their state. An incomplete record has no version, so its worker is assumed to subscribe.
 */
export function shouldListen({ birth, state, version }: WorkerRecord): boolean {
  return birth === undefined || (state !== undefined && !isOlderThan(version, '1.6'));
}

export function absenceOf(evidence: Evidence): 'dead' | 'unreachable' | undefined {
  const { record, listeners } = evidence;
  if (record?.death !== undefined) return 'dead';
  if (showsLife(evidence)) return undefined;
  if (record === undefined) return 'dead';
  return listeners === 0 && shouldListen(record) ? 'unreachable' : undefined;
}

/**
 * Returns the ids of the jobs that a worker says it is running. RQ's main branch lists a worker's executions and no
 * longer writes `current_job`. An idle worker has no job, although its record still names one if the worker lost its
 * connection just as that job ended.
 */
export function runningJobIds(
  { state, version }: Pick<WorkerRecord, 'state' | 'version'>,
  currentJob: string | undefined,
  executions: string[],
): string[] {
  if (state === 'idle' && version !== undefined) return [];
  const ids = currentJob === undefined ? [] : [currentJob];
  for (const member of executions) ids.push(jobOfExecution(member));
  return ids;
}

/**
 * Maps each job id to the worker that is running it. This is needed because a worker before RQ 1.6 does not write its
 * name in the job's hash.
 */
export function workerNamesByJob(workers: { name: string; jobIds: string[] }[]): Record<string, string> {
  const names: Record<string, string> = {};
  for (const { name, jobIds } of workers) for (const id of jobIds) names[id] = name;
  return names;
}

/** The latest run of a job. Times are in seconds. */
export interface Run {
  id: string;
  status: string | undefined;
  /** Whether the run started and has no recorded end. */
  unended: boolean;
  failedAt: number | undefined;
}

/**
 * How sure it is that a worker is still running a job. If it is `certain`, no action may take the job from the worker.
 * If it is `likely`, only an action with force may take the job.
 */
export type RunCertainty = 'certain' | 'likely';

/** The shortest TTL that RQ gives to the record of a busy worker, in seconds. */
const BUSY_LIFETIME = 90;

/**
 * Whether the worker is alive but its record does not name the job that it is running. For example, the record can
 * expire during a long job.
 */
function isSilent(evidence: Evidence, status: string | undefined): boolean {
  const { record } = evidence;
  if (!showsLife(evidence)) return false;
  if (record === undefined || record.death !== undefined) return true;
  return (
    record.jobIds.length === 0 &&
    (record.state === undefined || (record.state === 'busy' && status === 'started'))
  );
}

/**
 * A quick first test of whether the worker may be running the job. It is false for most jobs, which saves more reads.
 */
export function mayBeRunning(evidence: Evidence, id: string, status: string | undefined): boolean {
  return evidence.record?.jobIds.includes(id) === true || isSilent(evidence, status);
}

/**
 * Says how sure it is that the worker that last took a job is still running it. Undefined means that it is not running.
 */
export function runCertaintyOf(
  evidence: Evidence,
  { id, status, unended, failedAt }: Run,
): RunCertainty | undefined {
  const { record, listeners, seenAlive } = evidence;
  if (isSilent(evidence, status)) return unended ? 'likely' : undefined;
  if (record === undefined || !record.jobIds.includes(id)) return undefined;
  const absence = absenceOf(evidence);
  if (absence === undefined) return listeners === 0 && seenAlive ? 'likely' : 'certain';
  if (absence === 'dead' || failedAt === undefined || record.heartbeat === undefined) return undefined;
  // The worker is probably still running the job in two cases. Either it sent a heartbeat after the job was marked as
  // failed, or its record has lasted longer than the lease, which means that a clock is wrong.
  return record.heartbeat > failedAt + 1 || record.heartbeat <= failedAt - BUSY_LIFETIME
    ? 'likely'
    : undefined;
}
