// Finds the jobs of an action that have several entries, and works out the skip reasons and warnings for them.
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

/** Returns the job's waiting entries that the action removes, not counting the entry `ref` itself. */
export function extraEntriesOf(entries: EntriesByLayout, { action }: Change, ref: JobRef): JobRef[] {
  if (ACTIONS[action].entries === 'adds one') return [];
  return entries[ref.layout].besides(ref).filter(({ state }) => state !== 'started');
}

/** Returns the reason why a requeue would skip a job that has these other entries, or undefined if it would not. */
export function whyNoNewEntry(others: JobRef[], force: boolean, now: number): string | undefined {
  const waiting = others.find(({ state, queue }) =>
    state === 'pending' ? !isHeldQueue(queue) : state === 'scheduled',
  );
  if (waiting) return SKIP_REASON.waiting(waiting.state === 'pending' ? waiting.queue : 'Scheduled');
  // A started entry with no score is in the intermediate queue: a worker has popped it, but has no lease on it yet.
  const isTaken = ({ state, score }: JobRef): boolean =>
    state === 'started' && (score === undefined ? !force : score * 1000 > now);
  return others.some(isTaken) ? SKIP_REASON.taken : undefined;
}

export function extraEntriesCaveat(entries: EntriesByLayout, change: Change, refs: JobRef[]): string[] {
  const counts = refs.map((ref) => extraEntriesOf(entries, change, ref).length).filter((count) => count > 0);
  if (counts.length === 0) return [];
  const fate =
    ACTIONS[change.action].entries === 'removes all'
      ? 'All are removed, and an undo puts back one entry for each job.'
      : 'Each job keeps one entry, so it will run once.';
  const total = formatCount(counts.length + sum(counts));
  return [
    `${plural(counts.length, 'job')} ${counts.length === 1 ? 'was' : 'were'} enqueued more than once, with ${total} entries in all. ${fate}`,
  ];
}
