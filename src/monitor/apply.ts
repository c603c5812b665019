import { randomUUID } from 'node:crypto';
import type { Outcome, WorkerCommand } from '../model/action.js';
import { clamp, groupBy } from '../model/collections.js';
import type { JobRef } from '../model/job.js';
import { pause } from '../model/pause.js';
import { asProblem, Problem } from '../model/problem.js';
import { UnknownOutcome } from '../redis/errors.js';
import type { AuditedWrite } from './audit.js';
import type { Monitor } from './monitor.js';
import type { Plan } from './plan.js';
import { emptyReport, record, type Report } from './report.js';

/** Jobs in one script: a few milliseconds of Redis's time. A reclaim does more for each. */
const BATCH = { requeue: 200, cancel: 200, delete: 200, reclaim: 50 };

export interface ApplyOptions {
  /** Jobs a second. */
  rate?: number | undefined;
  /** Stops between two batches. */
  signal?: AbortSignal;
  onBatch?: (report: Report, moved: JobRef[]) => void;
}

/** The first `limit` jobs of a plan. */
export function limited(plan: Plan, limit: number | undefined): Plan {
  return limit ? { ...plan, refs: plan.refs.slice(0, limit) } : plan;
}

/** Applies a plan in short atomic batches. It never throws once it has begun: the report says how far it got. */
export async function applyPlan(
  monitor: Monitor,
  plan: Plan,
  { rate, signal, onBatch }: ApplyOptions = {},
): Promise<Report> {
  const { change } = plan;
  const report = emptyReport(plan.refs.length, plan.skipped);
  const size = clamp(Math.floor((rate ?? Infinity) / 10), 1, BATCH[change.action]);
  // Order matters only within a queue, and a batch from one queue is cheaper. A slow run is fairer mixed.
  const grouped = rate ? plan.refs : [...groupBy(plan.refs, (ref) => ref.queue).values()].flat();
  // Each job pushed on the front lands before the one pushed just before it.
  const ordered = change.atFront ? grouped.toReversed() : grouped;
  const { action, atFront, requeue, force } = change;
  const write = { run: randomUUID(), action, options: { atFront, requeue, force, rate } };
  const startedAt = performance.now();

  for (const [layout, refs] of groupBy(ordered, (ref) => ref.layout)) {
    for (let next = 0; next < refs.length && !report.problem;) {
      const wait = rate
        ? startedAt + ((plan.refs.length - report.untouched) * 1000) / rate - performance.now()
        : 0;
      if (wait > 0) await pause(wait, signal);
      if (signal?.aborted) return report;
      const batch = refs.slice(next, next + size);
      const ids = batch.map((ref) => ref.id);
      const outcomes = await audited(monitor, report, write, ids, () =>
        monitor.backend(layout).apply(change, batch),
      );
      next += outcomes.length;
      onBatch?.(
        report,
        batch.filter((_, index) => 'done' in (outcomes[index] ?? {})),
      );
    }
  }
  return report;
}

export async function commandWorkers(monitor: Monitor, command: WorkerCommand): Promise<Report> {
  const backend = monitor.backends.find(({ abilities }) => abilities.workers);
  if (!backend?.command)
    throw new Problem('The layout in use has no workers to command. Leave out --layout.');
  const names = command.action === 'shutdown' ? command.workers : ['all workers'];
  const report = emptyReport(names.length, []);
  const options = command.action === 'suspend' ? { seconds: command.seconds } : {};
  await audited(monitor, report, { run: randomUUID(), action: command.action, options }, names, () =>
    backend.command!(command),
  );
  return report;
}

/** Sends one write, and puts whatever came of it in the report and the audit log. */
async function audited(
  monitor: Monitor,
  report: Report,
  write: Pick<AuditedWrite, 'run' | 'action' | 'options'>,
  ids: string[],
  send: () => Promise<Outcome[]>,
): Promise<Outcome[]> {
  const log = (loggedIds: string[], outcome: AuditedWrite['outcome']): void => {
    report.warning =
      monitor.audit.append({
        ...write,
        time: monitor.now(),
        server: monitor.label,
        ids: loggedIds,
        outcome,
      }) ?? report.warning;
  };
  try {
    if (monitor.whyReadOnly) {
      report.problem = monitor.whyReadOnly;
      return [];
    }
    const outcomes = await send();
    const { done, effects, skipped } = record(emptyReport(0, []), ids, outcomes);
    record(report, ids, outcomes);
    log(ids.slice(0, outcomes.length), { done, effects, skipped });
    return outcomes;
  } catch (error) {
    const { message } = asProblem(error);
    report.problem = message;
    if (error instanceof UnknownOutcome) {
      report.unknown = ids;
      report.untouched -= ids.length;
    }
    log(ids, error instanceof UnknownOutcome ? { unknown: message } : { refused: message });
    return [];
  }
}
