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

interface WorkerRecord {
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
