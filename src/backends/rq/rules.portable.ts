// RQ's rules, as both the screen's previews and the scripts' checks apply them. Times are in seconds.
import { isHistory } from '../../model/job-state.portable.js';
import { isDated } from '../../model/times.portable.js';
import { DEFAULTS, stateOf } from './conventions.portable.js';
import { executionMember, jobOfExecution, KEY } from './keys.portable.js';

/** A hash with none of these is only what a late heartbeat has left of a job that was deleted. */
export function isJob(status: unknown, origin: unknown, createdAt: unknown): boolean {
  return status !== undefined || origin !== undefined || createdAt !== undefined;
}

/** Such as `created`, or one from a later release. It names no place that the job could be in. */
export function isUnknownStatus(status: string | undefined): boolean {
  return status !== undefined && stateOf(status) === undefined;
}

/** The oldest jobs have no status, and rq-scheduler sets none of its own. */
export function statusFits(status: string | undefined, ref: { shelf: string; state: string }): boolean {
  return status === undefined || ref.shelf === KEY.rqScheduler || stateOf(status) === ref.state;
}

/** The scores of leases, and of finished and failed jobs, that have run out. */
export function expiredScores(now: number): [min: number, max: number] {
  return [0, now];
}

export function hasExpired(score: number | undefined, now: number): boolean {
  const [min, max] = expiredScores(now);
  return score !== undefined && score >= min && score <= max;
}

/** A failed job's score is its expiry, so this is when it was failed. */
export function failureTimeOf(score: number | undefined, failureTtl: number | undefined): number | undefined {
  return isDated(score) ? score - (failureTtl ?? DEFAULTS.failureTtl) : undefined;
}

/** The wait before a job's next retry; undefined if it has none left. */
export function retryDelay(left: number | undefined, intervals: unknown[]): number | undefined {
  if (left === undefined || left <= 0) return undefined;
  const seconds = Number(intervals[Math.max(intervals.length - left, 0)]);
  return seconds > 0 ? seconds : 0;
}

/** What a parent means for a job that waits for it. Like RQ, a job passes over one that has gone. */
export function judgeParent(
  status: string | undefined,
  allowsFailure: boolean,
): 'done' | 'active' | 'blocks' {
  if (status === undefined || status === 'finished' || (status === 'failed' && allowsFailure)) return 'done';
  const state = stateOf(status);
  return state !== undefined && isHistory(state) ? 'blocks' : 'active';
}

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

export interface WorkerRecord {
  state?: string | undefined;
  death?: string | undefined;
  version?: string | undefined;
}

/** `listeners` is the count on its command channel, where that can be seen. */
export function absenceOf(
  record: WorkerRecord | undefined,
  listeners: number | undefined,
): 'dead' | 'unreachable' | undefined {
  if (record === undefined || record.death !== undefined) return 'dead';
  // Workers subscribe from 1.6 on, just before they first set a state.
  return listeners === 0 && record.state !== undefined && !isOlderThan(record.version, '1.6')
    ? 'unreachable'
    : undefined;
}

/** RQ's main branch lists a worker's executions, and no longer writes its current job. */
export function heldJobIds(currentJob: string | undefined, executions: string[]): string[] {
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

/** Whether a worker is seen to run a job. */
export function isHeld(id: string, jobIds: string[], isAbsent: boolean): boolean {
  return !isAbsent && jobIds.includes(id);
}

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
export interface Lease<Time extends number | string> extends StartedEntry {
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
  if (status === 'started') return held ? 'held' : 'abandoned';
  const isFromEarlierRun = enqueuedAt !== undefined && leaseEnd !== undefined && enqueuedAt >= leaseEnd;
  // RQ 2 takes the lease before it forks, and only the work-horse sets the status.
  return status === 'queued' && !isFromEarlierRun ? 'never_began' : 'left_behind';
}

/** For an id that has outstayed its grace in the intermediate list. */
export function judgePopped(entry: StartedEntry): Ruling {
  if (entry.leasedElsewhere || entry.held) return 'sound';
  return entry.status === 'queued' ? 'never_began' : 'left_behind';
}
