import type { Backend, BackendContext } from '../../backends/backend.js';
import { walk } from '../../backends/job-lists/walk.js';
import { Problem } from '../../util/problem.js';

/** Reclaims abandoned jobs with the same rules and script as `rqtop reclaim`. Resolves to the ids of those jobs. */
export async function reclaimAbandoned(
  { server }: BackendContext,
  backend: Backend,
  queues: string[],
): Promise<string[]> {
  await server.refresh();
  const change = { action: 'reclaim', plannedAt: server.now() } as const;
  const reclaimed: string[] = [];
  for (const jobList of queues.flatMap((queue) => backend.jobLists('started', queue))) {
    for await (const refs of walk(jobList)) {
      const abandoned = (await backend.jobs(refs))
        .filter(({ stuck }) => stuck?.verdict === 'sure' && stuck.kind === 'abandoned')
        .map(({ ref }) => ref);
      if (abandoned.length === 0) continue;
      const entries = await backend.findEntries(abandoned);
      for (const ref of abandoned) {
        const [outcome] = await backend.apply(change, [ref], entries);
        if (outcome && 'halts' in outcome) throw new Problem(`Reclaiming job ${ref.id}: ${outcome.skipped}.`);
        if (outcome && 'done' in outcome && !outcome.entryOnly) reclaimed.push(ref.id);
      }
    }
  }
  return reclaimed;
}
