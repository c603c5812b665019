// Finds the pending jobs that repeat the call of another pending job. The `is:duplicate` filter and the
// `duplicate-jobs` finding both use this rule.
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

/** Returns a text for each job that only jobs with the same call share, or undefined if the call is unknown. */
export async function readCalls(monitor: Monitor, refs: JobRef[]): Promise<(string | undefined)[]> {
  const calls: (string | undefined)[] = refs.map(() => undefined);
  await monitor.searchValues(refs, 'call', (index, texts) => {
    // A reliable queue's payload names no function. Two such queues have different workers, and so different calls.
    if (texts?.[0]) calls[index] = identityOf({ ...refs[index]!, id: texts[0] });
  });
  return calls;
}

/**
 * Returns every copy of a call but the first. An entry that has the first copy's id is never returned, because an
 * action on that entry would act on the first copy too.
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
