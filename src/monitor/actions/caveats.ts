// Builds the warnings that the operator should read before confirming an action.
import type { Change } from '../../backends/backend.js';
import { ACTIONS, queueAfter } from '../../model/actions/index.js';
import type { JobRef } from '../../model/job.js';
import { memoryShare } from '../../model/server.js';
import { countWorking } from '../../model/worker.js';
import { groupBy } from '../../util/collections.js';
import { formatList, plural } from '../../util/format.js';
import type { Monitor } from '../monitor.js';
import { extraEntriesCaveat } from './entries.js';
import type { Plan } from './plan.js';

export async function caveatsOf(monitor: Monitor, { change, refs, entries }: Plan): Promise<string[]> {
  const groups = [...groupBy(refs, (ref) => ref.layout)];
  const caveats = await Promise.all(
    groups.map(([layout, group]) => monitor.backend(layout).caveats(change, group)),
  );
  return [
    ...(ACTIONS[change.action].entries === 'removes all' ? [] : memoryCaveat(monitor)),
    ...(entries ? extraEntriesCaveat(entries, change, refs) : []),
    ...unservedCaveats(monitor, change, refs),
    ...caveats.flat(),
  ];
}

/**
 * Warns that a forced requeue runs successful jobs again. This needs no read from Redis, so the console shows the
 * warning as soon as the operator turns force on.
 */
export function forceCaveat({ change, refs, succeeded }: Plan): string[] {
  const count = refs.filter((ref) => ref.state === 'finished' || succeeded?.has(ref)).length;
  return change.force && count > 0 ? [`${plural(count, 'job')} already succeeded, and will run again.`] : [];
}

/**
 * Returns a warning if Redis is out of memory. The Lua scripts refuse to enqueue jobs while Redis is out of memory,
 * because a worker would pop a job and then exit.
 */
export function memoryCaveat({ context: { server } }: Monitor): string[] {
  return server.info?.evicts === false && (memoryShare(server.info) ?? 0) >= 1
    ? ['Redis is out of memory, and will refuse this. Raise maxmemory, or delete jobs that you do not need.']
    : [];
}

function unservedCaveats({ latest }: Monitor, change: Change, refs: JobRef[]): string[] {
  if (!latest || (ACTIONS[change.action].destination !== 'home' && change.to === undefined)) return [];
  const recorded = refs.filter(({ layout }) => latest.workerLayouts.includes(layout));
  const unserved = [...groupBy(recorded, (ref) => queueAfter(change, ref.queue))]
    .filter(([name, [first]]) => countWorking(latest.allWorkers, { layout: first!.layout, name }) === 0)
    .map(([name]) => name);
  return unserved.length > 0
    ? [`No worker serves ${formatList(unserved)}: these jobs will wait until one does.`]
    : [];
}
