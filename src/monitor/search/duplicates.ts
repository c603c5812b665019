// Finds the pending jobs that have the same call (the same function and arguments) as another pending job. The
// `is:duplicate` filter and the `duplicate-jobs` finding both use this module.
import { isHeldQueue } from '../../model/held.portable.js';
import { identityOf, type JobRef } from '../../model/job.js';
import { groupBy } from '../../util/collections.js';
import type { Monitor } from '../monitor.js';

interface Copy {
  ref: JobRef;
  /** The result of `readCalls` for this job. */
  call: string | undefined;
  time: number;
}

/**
 * Returns one text for each job. Two jobs get the same text only if they have the same function and arguments. A job
 * gets undefined if its function and arguments cannot be read.
 */
export async function readCalls(monitor: Monitor, refs: JobRef[]): Promise<(string | undefined)[]> {
  const calls: (string | undefined)[] = refs.map(() => undefined);
  await monitor.searchValues(refs, 'call', (index, texts) => {
    // The payload of a job in a reliable queue does not name a function. Two reliable queues have different workers, so
    // equal payloads in two different reliable queues count as different calls.
    if (texts?.[0]) calls[index] = identityOf({ ...refs[index]!, id: texts[0] });
  });
  return calls;
}

/**
 * Groups the jobs by function and arguments. From each group, returns all the jobs except the job that will run first.
 * If another queue entry has the same id as that first job, the entry is not returned, because an action on the entry
 * would also affect the first job.
 */
export function duplicatesAmong<Job extends Copy>(jobs: Job[]): Job[] {
  return [...groupBy(jobs, ({ call }) => call)].flatMap(([call, copies]) => {
    if (call === undefined) return [];
    const first = copies.reduce((best, next) => (runsBefore(next, best) ? next : best));
    return copies.filter(({ ref }) => ref.id !== first.ref.id);
  });
}

function runsBefore({ ref, time }: Copy, other: Copy): boolean {
  if (ref.listKey === other.ref.listKey && ref.score === undefined) return ref.rank < other.ref.rank;
  const isHeld = isHeldQueue(ref.queue);
  return isHeld === isHeldQueue(other.ref.queue) ? time < other.time : !isHeld;
}
