import type { Backend, BackendContext } from '../../backends/backend.js';
import { CLEARED } from '../../backends/batch.js';
import { walk } from '../../backends/shelves/walk.js';
import { Problem } from '../../util/problem.js';

/** Takes back abandoned jobs by the same ruling and script as the console's reclaim. Resolves to their ids. */
export async function reclaimAbandoned(
  { server }: BackendContext,
  backend: Backend,
  queues: string[],
): Promise<string[]> {
  await server.refresh();
  const change = { action: 'reclaim', plannedAt: server.now() } as const;
  const reclaimed: string[] = [];
  for (const shelf of queues.flatMap((queue) => backend.shelves('started', queue))) {
    for await (const refs of walk(shelf)) {
      for (const { ref, stuck } of await backend.jobs(refs)) {
        if (stuck?.verdict !== 'sure' || stuck.kind !== 'abandoned') continue;
        const [outcome] = await backend.apply(change, [ref]);
        if (outcome && 'halts' in outcome) throw new Problem(`Reclaiming job ${ref.id}: ${outcome.skipped}.`);
        if (outcome && 'done' in outcome && outcome !== CLEARED) reclaimed.push(ref.id);
      }
    }
  }
  return reclaimed;
}
