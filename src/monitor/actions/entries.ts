// Handles jobs whose id occurs more than once in the queues and registries. Each occurrence is called an entry. This
// module finds the entries, and builds the skip reasons and the warnings for such jobs.
import type { Change } from '../../backends/backend.js';
import { Entries } from '../../backends/entries.js';
import { SKIP_REASON } from '../../model/action.js';
import { ACTIONS } from '../../model/actions/index.js';
import { isHeldQueue } from '../../model/held.portable.js';
import type { JobRef } from '../../model/job.js';
import { type Layout, LAYOUTS } from '../../model/queue.js';
import { sum } from '../../util/collections.js';
import { formatCount, plural } from '../../util/format.js';
import type { Monitor } from '../monitor.js';

export type EntriesByLayout = Record<Layout, Entries>;

export async function findEntries(monitor: Monitor, refs: JobRef[]): Promise<EntriesByLayout> {
  const found = LAYOUTS.map(async (layout) => {
    const own = refs.filter((ref) => ref.layout === layout);
    return [layout, own.length > 0 ? await monitor.backend(layout).findEntries(own) : new Entries([])];
  });
  return Object.fromEntries(await Promise.all(found)) as EntriesByLayout;
}

/** Returns the other occurrences of the job's id that the action removes. `ref` itself is not included. */
export function extraEntriesOf(entries: EntriesByLayout, { action }: Change, ref: JobRef): JobRef[] {
  if (ACTIONS[action].entries === 'adds one') return [];
  return entries[ref.layout].besides(ref).filter(({ state }) => state !== 'started');
}

/**
 * Checks whether a requeue must skip a job because the job is already waiting to run, or a worker has taken it.
 * `others` lists the other places that contain the job's id. Returns the reason for skipping the job, or undefined if
 * the job can be requeued.
 */
export function whyNoNewEntry(others: JobRef[], force: boolean, now: number): string | undefined {
  const waiting = others.find(({ state, queue }) =>
    state === 'pending' ? !isHeldQueue(queue) : state === 'scheduled',
  );
  if (waiting) return SKIP_REASON.waiting(waiting.state === 'pending' ? waiting.queue : 'Scheduled');
  // A started job with no score is in RQ's intermediate queue. A worker has popped the job, but has not yet added it to
  // the started registry.
  const isTaken = ({ state, score }: JobRef): boolean =>
    state === 'started' && (score === undefined ? !force : score * 1000 > now);
  return others.some(isTaken) ? SKIP_REASON.taken : undefined;
}

export function extraEntriesCaveat(entries: EntriesByLayout, change: Change, refs: JobRef[]): string[] {
  const counts = refs.map((ref) => extraEntriesOf(entries, change, ref).length).filter((count) => count > 0);
  if (counts.length === 0) return [];
  const fate =
    ACTIONS[change.action].entries === 'removes all'
      ? 'Every copy of each id is removed. If you undo this, only one copy of each id is put back.'
      : 'Only one copy of each job is kept, so it will run once.';
  const total = formatCount(counts.length + sum(counts));
  return [
    `${plural(counts.length, 'job')} ${counts.length === 1 ? 'was' : 'were'} enqueued more than once, with ${total} entries (copies) in all. ${fate}`,
  ];
}
