// Whether a worker is there, and what it runs.
import { jobOfExecution } from './keys.portable.js';

function rankOf(version: string): number {
  const parts = version.split('.');
  let rank = 0;
  for (let index = 0; index < 3; index++) rank = 1000 * rank + parseInt(parts[index] ?? '0', 10);
  return rank;
}

/** A worker that names no version is among the oldest. One whose version is no number is not RQ's. */
export function isOlderThan(version: string | undefined, release: string): boolean {
  return version === undefined || rankOf(version) < rankOf(release);
}

/** A key that a worker renews at each beat. `beat` is by the worker's clock and `ttl` by Redis's, in seconds. */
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

/** All that is known of a worker. */
export interface Evidence {
  record: WorkerRecord | undefined;
  /** The count on its command channel, where that can be seen. */
  listeners: number | undefined;
  /** It has shown a sign of life that one look at its record and its channel does not. */
  seenAlive: boolean;
}

/** A write after a record has expired brings back part of it. With no beat either, that part says nothing. */
export function isRecord({ birth, heartbeat, ttl }: WorkerRecord): boolean {
  return birth !== undefined || heartbeat !== undefined || ttl > 0;
}

function showsLife({ listeners = 0, seenAlive }: Evidence): boolean {
  return listeners > 0 || seenAlive;
}

/** Workers subscribe from 1.6 on, just before they first set a state. Part of a record names no release. */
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
 * RQ's main branch lists a worker's executions, and no longer writes its current job. A worker that lost its
 * link as a job ended goes on naming that job while it is idle.
 */
export function heldJobIds(
  { state, version }: Pick<WorkerRecord, 'state' | 'version'>,
  currentJob: string | undefined,
  executions: string[],
): string[] {
  if (state === 'idle' && version !== undefined) return [];
  const ids = currentJob === undefined ? [] : [currentJob];
  for (const member of executions) ids.push(jobOfExecution(member));
  return ids;
}

/** A worker older than 1.6 does not put its name on its job, so a job with none is looked up in this. */
export function workerNamesByJob(workers: { name: string; jobIds: string[] }[]): Record<string, string> {
  const names: Record<string, string> = {};
  for (const { name, jobIds } of workers) for (const id of jobIds) names[id] = name;
  return names;
}

/** The latest run of a job. Times are in seconds. */
export interface Run {
  id: string;
  status: string | undefined;
  /** It began, and has no end. */
  unended: boolean;
  failedAt: number | undefined;
}

/** Nothing takes a job that its worker `certain`ly runs, and only force one that it `likely` does. */
export type RunCertainty = 'certain' | 'likely';

/** The lifetime of a busy worker's record, at the least. */
const BUSY_LIFETIME = 90;

/** It lives, but its record does not say what it runs: that has expired in a long job, say. */
function isSilent(evidence: Evidence, status: string | undefined): boolean {
  const { record } = evidence;
  if (!showsLife(evidence)) return false;
  if (record === undefined || record.death !== undefined) return true;
  return (
    record.jobIds.length === 0 &&
    (record.state === undefined || (record.state === 'busy' && status === 'started'))
  );
}

/** False for most jobs, which then need no further reading. */
export function mayBeRunning(evidence: Evidence, id: string, status: string | undefined): boolean {
  return evidence.record?.jobIds.includes(id) === true || isSilent(evidence, status);
}

/** Whether the worker that last took a job still runs it. */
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
  // It has beaten since the job was failed, or a clock is off and its record has outlived the lease.
  return record.heartbeat > failedAt + 1 || record.heartbeat <= failedAt - BUSY_LIFETIME
    ? 'likely'
    : undefined;
}
