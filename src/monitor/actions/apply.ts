// Sends writes, and puts what came of each in a report and in the audit log.
import { randomUUID } from 'node:crypto';
import { type Change, type CommandingBackend, commandsWorkers } from '../../backends/backend.js';
import { CLEARED } from '../../backends/batch.js';
import { sealOf } from '../../backends/copies.js';
import { namesIn, type Outcome, type ServerCommand } from '../../model/action.js';
import type { JobRef } from '../../model/job.js';
import { UnknownOutcome } from '../../redis/errors.js';
import { clamp, groupBy } from '../../util/collections.js';
import { asProblem, Problem } from '../../util/problem.js';
import type { Progress } from '../../util/progress.js';
import { pause } from '../../util/time.js';
import { NO_WORKER_RECORDS } from '../live/empty-messages.js';
import type { Monitor } from '../monitor.js';
import { Journal } from '../undo/journal.js';
import type { AuditedWrite } from './audit-log.js';
import type { Plan } from './plan.js';
import { emptyReport, record, type Report } from './report.js';

/** Jobs in one script: a few milliseconds of Redis's time. A reclaim does more for each. */
const BATCH = { usual: 200, reclaim: 50 };

export interface ApplyOptions {
  /** Jobs a second. */
  rate?: number | undefined;
  /** Stops between two batches. */
  signal?: AbortSignal | undefined;
  onBatch?: (progress: Progress, moved: JobRef[]) => void;
  /** For an action that is applied in several parts. */
  run?: ActionRun;
}

/** One action, in the audit log and in its journal. */
export interface ActionRun {
  id: string;
  journal: Journal | undefined;
}

export function beginRun(monitor: Monitor, { change, undoable }: Plan): ActionRun {
  const id = randomUUID();
  return { id, journal: undoable ? Journal.begin(monitor, id, change) : undefined };
}

/** Copies a batch into the journal, and only then changes it. */
async function applyWithJournal(
  monitor: Monitor,
  journal: Journal,
  change: Change,
  batch: JobRef[],
): Promise<Outcome[]> {
  const backend = monitor.backend(batch[0]!.layout);
  const erases = change.action === 'delete';
  const copies = await backend.copies(batch, erases ? 'whole' : 'what actions change');
  const of = journal.addCopies(copies);
  const seals = erases
    ? Object.fromEntries(copies.map((copy) => [copy.id, sealOf(backend.storage, copy)]))
    : undefined;
  const outcomes = await backend
    .apply({ ...change, seals, notesNeighbours: true }, batch.slice(0, copies.length))
    .catch((error: unknown) => {
      if (!(error instanceof UnknownOutcome)) journal.mark({ of, done: '' });
      throw error;
    });
  // A job that was stopped cannot be set running again.
  const changed = outcomes.map(
    (outcome, index) =>
      'done' in outcome && outcome !== CLEARED && (batch[index]!.state !== 'started' || erases),
  );
  const neighbours = outcomes.map((outcome) => ('done' in outcome && outcome.neighbours) || null);
  journal.mark({
    of,
    done: changed.map(Number).join(''),
    at: Math.ceil(monitor.now()),
    neighbours: neighbours.some(Boolean) ? neighbours : undefined,
  });
  return outcomes;
}

/** Applies a plan in short atomic batches. It never throws once it has begun: the report says how far it got. */
export async function applyPlan(
  monitor: Monitor,
  plan: Plan,
  { rate, signal, onBatch, run = beginRun(monitor, plan) }: ApplyOptions = {},
): Promise<Report> {
  const { change } = plan;
  const report = { ...emptyReport('job', plan.refs.length, plan.skipped), run: run.id };
  const size = clamp(
    Math.floor((rate ?? Infinity) / 10),
    1,
    BATCH[change.action === 'reclaim' ? 'reclaim' : 'usual'],
  );
  // Order matters only within a queue, and a batch from one queue is cheaper. A slow run is fairer mixed.
  const grouped = rate ? plan.refs : [...groupBy(plan.refs, (ref) => ref.queue).values()].flat();
  // Each job pushed on the front lands before the one pushed just before it.
  const ordered = change.atFront ? grouped.toReversed() : grouped;
  const { action, atFront, requeue, force, to, jobTimeout, withoutParents } = change;
  const write = {
    run: run.id,
    action,
    options: { atFront, requeue, force, rate, to, jobTimeout, withoutParents },
  };
  const startedAt = performance.now();
  let brokenLink: string | undefined;
  const progress = (): Progress => ({ done: plan.refs.length - report.untouched, total: plan.refs.length });

  for (const [layout, refs] of groupBy(ordered, (ref) => ref.layout)) {
    for (let next = 0, taken = size; next < refs.length && !report.problem;) {
      const wait = rate ? startedAt + (progress().done * 1000) / rate - performance.now() : 0;
      if (wait > 0) await pause(wait, signal);
      if (signal?.aborted) break;
      const batch = refs.slice(next, next + taken);
      const ids = batch.map((ref) => ref.id);
      const unknown = report.unknown.length;
      const outcomes = await audited(monitor, report, write, ids, () =>
        run.journal
          ? applyWithJournal(monitor, run.journal, change, batch)
          : monitor.backend(layout).apply(change, batch),
      );
      if (report.unknown.length > unknown && monitor.context.redis.inCluster) {
        // The rest can go to the master's successor. This batch is not sent again.
        [brokenLink, report.problem, next] = [report.problem, undefined, next + batch.length];
        continue;
      }
      next += outcomes.length;
      // What a script does not get to would be copied again and again.
      taken = run.journal ? Math.min(size, 2 * outcomes.length) : size;
      onBatch?.(
        progress(),
        batch.filter((_, index) => 'done' in (outcomes[index] ?? {})),
      );
    }
  }
  report.problem ??= brokenLink;
  run.journal?.tidy();
  return report;
}

/** Throws if no layout in use has workers. */
export function workersBackend(monitor: Monitor): CommandingBackend {
  const backend = monitor.backends.find(commandsWorkers);
  if (!backend) throw new Problem(`${NO_WORKER_RECORDS} Leave out --layout.`);
  return backend;
}

export async function commandWorkers(monitor: Monitor, command: ServerCommand): Promise<Report> {
  const backend = workersBackend(monitor);
  const named = namesIn(command);
  const names = named.length > 0 ? named : ['all workers'];
  const report = emptyReport(
    named.length === 0 ? undefined : command.action === 'shutdown' ? 'worker' : 'queue',
    names.length,
  );
  const options = command.action === 'suspend' ? { seconds: command.seconds } : {};
  report.run = randomUUID();
  await audited(monitor, report, { run: report.run, action: command.action, options }, names, () =>
    backend.command(command),
  );
  return report;
}

/** Sends one write, and puts whatever came of it in the report and the audit log. */
export async function audited(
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
        ...monitor.whereabouts,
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
    log(ids.slice(0, outcomes.length), record(report, ids, outcomes));
    return outcomes;
  } catch (error) {
    const { message } = asProblem(error);
    report.problem = message;
    if (error instanceof UnknownOutcome) {
      report.unknown.push(...ids);
      report.untouched -= ids.length;
    }
    log(ids, error instanceof UnknownOutcome ? { unknown: message } : { refused: message });
    return [];
  }
}
