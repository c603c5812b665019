// Takes back an action, from its journal.
import { commandsWorkers } from '../../backends/backend.js';
import { undoing } from '../../backends/restorations.js';
import type { Restoration } from '../../backends/storage.js';
import { isHeldQueue } from '../../model/held.portable.js';
import { shortIdOf } from '../../model/job.js';
import { chunks } from '../../util/collections.js';
import { formatAge, formatUtc, plural } from '../../util/format.js';
import { asProblem, Problem } from '../../util/problem.js';
import { applyPlan } from '../actions/apply.js';
import { pastActions } from '../actions/audit-log.js';
import { planFor } from '../actions/plan.js';
import type { Question } from '../actions/questions.js';
import type { Report } from '../actions/report.js';
import type { Monitor } from '../monitor.js';
import { Journal, type JournalBatch } from './journal.js';
import { restoreAll, type RestoreBatch, type RestoreOptions, type RestorePreview } from './restore.js';

export const NOTHING_TO_UNDO = 'No action on this server has a journal.';

/** Nobody would take an undo for one of these, and a sweep may run beside any action. */
const PASSED_OVER = ['undo', 'reclaim', 'suspend', 'resume', 'shutdown'];
const AUDIT_TAIL_BYTES = 2 ** 20;

const RELEASED = 'then queued, as their parents had finished';

/** An undo's fixed list: the jobs of one journal that were open when it was read. */
export interface UndoPlan {
  journal: Journal;
  /** The last first, so that each job finds its list as it left it. */
  batches: JournalBatch[];
  count: number;
}

export function journalsOn(monitor: Monitor): Journal[] {
  return Journal.all(monitor).filter(({ header }) => monitor.isAt(header));
}

/** Whoever means to take back a write that has no journal must not get the one before it taken back instead. */
async function requireLast(monitor: Monitor, { header }: Journal): Promise<void> {
  const journaled = new Set(journalsOn(monitor).map((journal) => journal.header.run));
  const later = (await pastActions(monitor.audit, AUDIT_TAIL_BYTES)).findLast(
    (past) =>
      monitor.isAt(past) &&
      past.time >= Date.parse(header.time) &&
      past.done > 0 &&
      !journaled.has(past.run) &&
      !PASSED_OVER.includes(past.action),
  );
  if (later)
    throw new Problem(
      `The last action, the ${later.action} at ${formatUtc(later.time)}, has no journal and cannot be undone. For the ${header.action} before it: rqtop undo ${shortIdOf(header.run)}`,
    );
}

/** With no `run`, the last action on this server. A run may be given by its first eight digits. */
export async function findJournal(monitor: Monitor, run?: string): Promise<Journal> {
  const isIt = ({ header }: Journal): boolean =>
    run === undefined || header.run === run || shortIdOf(header.run) === run;
  const journal = journalsOn(monitor).find(isIt);
  if (journal && run === undefined) await requireLast(monitor, journal);
  if (journal) return journal;
  if (run === undefined) throw new Problem(NOTHING_TO_UNDO);
  const elsewhere = Journal.all(monitor).find(isIt)?.header;
  throw new Problem(
    elsewhere
      ? `Run ${run} was on ${elsewhere.server}, under the prefix ${elsewhere.prefix}${elsewhere.jobPrefix ? ` and the job_prefix ${elsewhere.jobPrefix}` : ''}. Undo it there.`
      : `There is no journal of run ${run}. \`rqtop undo --list\` shows those that are kept.`,
  );
}

export async function planUndo(journal: Journal, limit = Infinity): Promise<UndoPlan> {
  const batches = (await journal.batches()).reverse();
  let count = 0;
  for (const { open } of batches)
    for (let index = open.length - 1; index >= 0; index--) open[index] &&= count < limit && ++count > 0;
  return { journal, batches, count };
}

export async function* undoBatches(
  monitor: Monitor,
  { journal, batches }: UndoPlan,
  onRestored?: (restoration: Restoration) => void,
): AsyncGenerator<RestoreBatch> {
  for (const batch of batches) {
    const indexes = batch.open.flatMap((open, index) => (open ? [index] : [])).reverse();
    if (indexes.length === 0) continue;
    const { jobs: copies, at, neighbours } = journal.read(batch);
    const { layout } = copies[0]!;
    const write = { ...journal.header, doneAt: at };
    const work = indexes.map(async (index) => {
      const copy = copies[index]!;
      const restoration = await undoing(
        monitor.context,
        monitor.storageOf(layout),
        write,
        copy,
        neighbours?.[index] ?? undefined,
      );
      return { index, id: copy.id, restoration };
    });
    // A batch with no outcome may never have been sent, and then has nothing to skip.
    const jobs = (await Promise.all(work)).filter(
      ({ restoration }) => batch.outcome ?? typeof restoration !== 'string',
    );
    const onDone = (restored: boolean[]): void => {
      const undone = jobs.filter((_, position) => restored[position]);
      const marks = copies.map(() => 0);
      for (const { index, restoration } of undone) {
        marks[index] = 1;
        onRestored?.(restoration as Restoration);
      }
      journal.mark({ of: batch.number, undone: marks.join('') });
    };
    yield { layout, jobs, leftOut: indexes.length - jobs.length, onDone };
  }
}

export async function applyUndo(monitor: Monitor, plan: UndoPlan, options: RestoreOptions): Promise<Report> {
  const { run, newQueues } = plan.journal.header;
  const waiting: string[] = [];
  const batches = undoBatches(monitor, plan, ({ id, waits }) => waits && waiting.push(id));
  const report = await restoreAll(
    monitor,
    { action: 'undo', options: { of: run } },
    batches,
    plan.count,
    options,
  );
  if (!report.problem)
    await releaseOverdue(monitor, waiting, report).catch(
      (error: unknown) => (report.problem = asProblem(error).message),
    );
  // This removes only a queue that is empty.
  const backend = report.done > 0 && !report.problem ? monitor.backends.find(commandsWorkers) : undefined;
  const held = (monitor.latest?.queues ?? []).map(({ name }) => name).filter(isHeldQueue);
  for (const queue of [...newQueues, ...held])
    await backend?.command({ action: 'delete-queue', queue }).catch(asProblem);
  return report;
}

/** Parents that finished while a job was away could not release it, so the undo does. */
async function releaseOverdue(monitor: Monitor, ids: string[], report: Report): Promise<void> {
  for (const part of chunks(ids, 200)) {
    const relatives = await monitor.backends.find((backend) => 'relatives' in backend)!.relatives!(part);
    const refs = relatives.flatMap((own) => (own?.isOverdue ? [own.ref] : []));
    if (refs.length === 0) continue;
    const plan = planFor('requeue', refs, monitor.now(), { withoutParents: true });
    const { done, problem } = await applyPlan(monitor, plan, {
      run: { id: report.run!, journal: undefined },
    });
    if (done > 0) report.effects[RELEASED] = (report.effects[RELEASED] ?? 0) + done;
    report.problem ??= problem;
  }
}

export function questionForUndo(
  { journal: { header } }: UndoPlan,
  { count }: RestorePreview,
  now: number,
): Question {
  return {
    what: `Undo the ${header.action} of ${plural(count, 'job')}`,
    effect: `It was made ${formatAge(Date.parse(header.time), now)} ago. Each job goes back to where it was, as it was.`,
  };
}

export function explainNothingLeft({ journal: { header } }: UndoPlan): string {
  return `Nothing is left to undo of the ${header.action} at ${formatUtc(Date.parse(header.time))}. \`rqtop undo --list\` shows earlier actions.`;
}
