import { randomUUID } from 'node:crypto';
import { clamp, groupBy } from '../model/collections.js';
import type { JobRef } from '../model/job.js';
import { pause } from '../model/pause.js';
import type { Progress } from '../model/progress.js';
import { audited } from './audited.js';
import type { Monitor } from './monitor.js';
import type { Plan } from './plan.js';
import { emptyReport, type Report } from './report.js';

/** Jobs in one script: a few milliseconds of Redis's time. A reclaim does more for each. */
const BATCH = { requeue: 200, cancel: 200, delete: 200, reclaim: 50 };

interface ApplyOptions {
  /** Jobs a second. */
  rate?: number | undefined;
  /** Stops between two batches. */
  signal?: AbortSignal;
  onBatch?: (progress: Progress, moved: JobRef[]) => void;
}

/** Applies a plan in short atomic batches. It never throws once it has begun: the report says how far it got. */
export async function applyPlan(
  monitor: Monitor,
  plan: Plan,
  { rate, signal, onBatch }: ApplyOptions = {},
): Promise<Report> {
  const { change } = plan;
  const report = emptyReport('job', plan.refs.length, plan.skipped);
  const size = clamp(Math.floor((rate ?? Infinity) / 10), 1, BATCH[change.action]);
  // Order matters only within a queue, and a batch from one queue is cheaper. A slow run is fairer mixed.
  const grouped = rate ? plan.refs : [...groupBy(plan.refs, (ref) => ref.queue).values()].flat();
  // Each job pushed on the front lands before the one pushed just before it.
  const ordered = change.atFront ? grouped.toReversed() : grouped;
  const { action, atFront, requeue, force } = change;
  const write = { run: randomUUID(), action, options: { atFront, requeue, force, rate } };
  const startedAt = performance.now();
  const progress = (): Progress => ({ done: plan.refs.length - report.untouched, total: plan.refs.length });

  for (const [layout, refs] of groupBy(ordered, (ref) => ref.layout)) {
    for (let next = 0; next < refs.length && !report.problem;) {
      const wait = rate ? startedAt + (progress().done * 1000) / rate - performance.now() : 0;
      if (wait > 0) await pause(wait, signal);
      if (signal?.aborted) return report;
      const batch = refs.slice(next, next + size);
      const ids = batch.map((ref) => ref.id);
      const outcomes = await audited(monitor, report, write, ids, () =>
        monitor.backend(layout).apply(change, batch),
      );
      next += outcomes.length;
      onBatch?.(
        progress(),
        batch.filter((_, index) => 'done' in (outcomes[index] ?? {})),
      );
    }
  }
  return report;
}
