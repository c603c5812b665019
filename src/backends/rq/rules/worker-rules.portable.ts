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
 * A Redis hash whose TTL a worker renews at each heartbeat. `heartbeat` is a time on the worker's clock, and `ttl` runs
 * on Redis's clock. Both values are in seconds.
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
  /**
   * True if the worker's hash and command channel show no sign of life now, but earlier reads showed that the worker is
   * alive.
   */
  seenAlive: boolean;
}

/**
 * Whether a worker's hash has enough data to be used. If a worker writes to its hash after the hash has expired, Redis
 * creates a new hash with only a few fields. Such a hash is ignored if it has no start time, no heartbeat and no TTL.
 */
export function isRecord({ birth, heartbeat, ttl }: WorkerRecord): boolean {
  return birth !== undefined || heartbeat !== undefined || ttl > 0;
}

function showsLife({ listeners = 0, seenAlive }: Evidence): boolean {
  return listeners > 0 || seenAlive;
}

/**
 * Whether the worker should be subscribed to its command channel. Since RQ 1.6, a worker subscribes just before it
 * first sets its `state` field. If the hash has no `birth` field, the hash is incomplete and the RQ version is unknown.
 * The function then assumes that the worker should be subscribed.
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
 * Returns the ids of the jobs that a worker says it is running. The ids come from `current_job` and from the worker's
 * executions (its runs of jobs), because the code on RQ's main Git branch no longer writes `current_job`. For an idle
 * worker, the result is empty even if the worker's hash still names a job. Such an old job id remains if the worker
 * loses its connection just as the job ends.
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
 * How certain rqtop is that a worker is still running a job. With `certain`, no action may take the job from the
 * worker. With `likely`, only an action with force may take the job.
 */
export type RunCertainty = 'certain' | 'likely';

/** The shortest TTL that RQ gives to the Redis hash of a busy worker, in seconds. */
const BUSY_LIFETIME = 90;

/**
 * Whether the worker is alive, but its hash does not say which job the worker is running. For example, the hash can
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
 * A quick first test of whether the worker may be running the job. For most jobs the result is false, and the caller
 * then needs no more reads.
 */
export function mayBeRunning(evidence: Evidence, id: string, status: string | undefined): boolean {
  return evidence.record?.jobIds.includes(id) === true || isSilent(evidence, status);
}

/**
 * Returns how certain rqtop is that a job's last worker is still running the job. Returns undefined if the worker is
 * not running the job.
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
  // The worker is probably still running the job in either of these cases:
  // - The worker sent a heartbeat after the job was marked as failed.
  // - The heartbeat looks so old that the worker's hash should have expired, but the hash still exists. This means
  //   that a clock is wrong, so the heartbeat may really be recent.
  return record.heartbeat > failedAt + 1 || record.heartbeat <= failedAt - BUSY_LIFETIME
    ? 'likely'
    : undefined;
}
