// Undoes an action, using the action's journal.
import { commandsWorkers } from '../../backends/backend.js';
import { undoing } from '../../backends/restorations.js';
import type { Question } from '../../model/actions/description.js';
import { ACTIONS, JOB_ACTIONS } from '../../model/actions/index.js';
import { isHeldQueue } from '../../model/held.portable.js';
import { isHistory } from '../../model/job-state.portable.js';
import { shortIdOf } from '../../model/job.js';
import { formatAge, formatUtc, plural } from '../../util/format.js';
import { asProblem, Problem } from '../../util/problem.js';
import type { Progress } from '../../util/progress.js';
import { pastActions } from '../actions/audit-log.js';
import type { Report } from '../actions/report.js';
import type { Monitor } from '../monitor.js';
import { whyMaybeOtherData } from './identity.js';
import { Journal, type JournalBatch } from './journal.js';
import { type CopiedJob, loadSharedLog } from './other-copies.js';
import { RestoreLog } from './restore-log.js';
import {
  describeJobs,
  type PlannedJob,
  planRestore,
  type RestoreBatch,
  type RestorePlan,
  type RestoreSource,
} from './restore-plan.js';
import { applyRestore, type RestoreOptions } from './restore.js';

export const NOTHING_TO_UNDO = 'No action on this server has a journal (an undo file).';

/**
 * Normally, `rqtop undo` refuses to run if the last action has no journal (see `requireLast`). The actions in this list
 * never count as the last action, because an operator would not expect `rqtop undo` to reverse them. Also,
 * `reclaim --every` can run in the background, and that command must not block the undo of other actions.
 */
const PASSED_OVER = [
  ...['undo', 'suspend', 'resume', 'shutdown'],
  ...JOB_ACTIONS.filter((action) => ACTIONS[action].undo === 'cannot be undone'),
];
const AUDIT_TAIL_BYTES = 2 ** 20;

/** The plan for an undo. It contains the jobs of one journal, except for the jobs that were already put back. */
export interface UndoPlan extends RestorePlan {
  journal: Journal;
}

export function journalsOn(monitor: Monitor): Journal[] {
  return Journal.all(monitor).filter(({ header }) => monitor.isAt(header));
}

/**
 * Throws if there is a newer action that has no journal. The operator probably wants to undo that newer action, so
 * rqtop must not undo this journal's action by mistake.
 */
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
      `The last action, the ${later.action} at ${formatUtc(later.time)}, has no journal (undo file), so it cannot be undone. To undo the ${header.action} action before it, run: rqtop undo ${shortIdOf(header.run)}`,
    );
}

/**
 * Finds the journal of the action with the id `run`. `run` is a full id or its first eight characters. Without `run`,
 * finds the journal of the last action on this server.
 */
export async function findJournal(monitor: Monitor, run?: string, force = false): Promise<Journal> {
  const isIt = ({ header }: Journal): boolean =>
    run === undefined || header.run === run || shortIdOf(header.run) === run;
  const journal = journalsOn(monitor).find(isIt);
  if (journal && run === undefined) await requireLast(monitor, journal);
  if (journal) return journal;
  if (run === undefined) throw new Problem(NOTHING_TO_UNDO);
  const elsewhere = Journal.all(monitor).find(isIt);
  if (!elsewhere)
    throw new Problem(
      `There is no journal of run ${run}. \`rqtop undo --list\` shows the actions that can still be undone.`,
    );
  const { header } = elsewhere;
  if (force && monitor.hasPrefixesOf(header)) return elsewhere;
  throw new Problem(
    `Run ${run} was on ${header.server}, under the prefix ${header.prefix}${header.jobPrefix ? ` and the job_prefix ${header.jobPrefix}` : ''}. Undo it there.${monitor.hasPrefixesOf(header) ? ' If that data has moved here, add --force.' : ''}`,
  );
}

function keyOf({ number }: JournalBatch, index: number): string {
  return `${number}:${index}`;
}

/**
 * Returns a journal's batches, last batch first. Each batch's `open` array marks the jobs that are still to be undone.
 * At most `limit` jobs are marked in total.
 */
async function openBatches(
  monitor: Monitor,
  journal: Journal,
  limit = Infinity,
): Promise<{ batches: JournalBatch[]; count: number; log: RestoreLog }> {
  const log = new RestoreLog(monitor, journal.header.run);
  await log.load();
  // The batches are undone in reverse order. So when a job is put back, its list looks as it did just after the job was
  // removed. The job can then return to its old position.
  const batches = (await journal.batches()).reverse();
  let count = 0;
  for (const batch of batches) {
    for (let index = batch.open.length - 1; index >= 0; index--)
      batch.open[index] &&= log.attemptOn(keyOf(batch, index)) !== 'restored' && count < limit && ++count > 0;
  }
  return { batches, count, log };
}

/** How many jobs of an action have not been put back. */
export async function countOpen(monitor: Monitor, journal: Journal): Promise<number> {
  return (await openBatches(monitor, journal)).count;
}

export async function planUndo(
  monitor: Monitor,
  journal: Journal,
  { limit, onProgress }: { limit?: number | undefined; onProgress?: (progress: Progress) => void } = {},
): Promise<UndoPlan> {
  const { batches, count, log } = await openBatches(monitor, journal, limit);
  const source: RestoreSource = {
    write: { action: 'undo', options: { of: journal.header.run } },
    log,
    sharedLog: await loadSharedLog(monitor),
    async *batches() {
      for (const batch of batches)
        if (batch.open.includes(true)) yield readBatch(monitor, journal, batch, log);
    },
  };
  const plan = await planRestore(monitor, source, (done) => onProgress?.({ done, total: count }));
  return {
    ...plan,
    journal,
    doubt: count > 0 ? await whyMaybeOtherData(monitor, journal.header) : undefined,
  };
}

async function readBatch(
  monitor: Monitor,
  journal: Journal,
  batch: JournalBatch,
  log: RestoreLog,
): Promise<RestoreBatch> {
  const { jobs: copies, at, neighbours } = journal.read(batch);
  const { undo } = ACTIONS[journal.header.action];
  if (undo === 'cannot be undone') throw new Problem(`A ${journal.header.action} cannot be undone.`);
  const write = { ...journal.header, ...undo, doneAt: at };
  const indexes = batch.open.flatMap((open, index) => (open ? [index] : [])).reverse();
  const jobs = indexes.map(async (index): Promise<CopiedJob[]> => {
    const [copy, key] = [copies[index]!, keyOf(batch, index)];
    const { layout, queue, id, at: copiedAt } = copy;
    const storage = monitor.storageOf(layout);
    const restoration = await undoing(
      monitor.context,
      storage,
      write,
      copy,
      neighbours?.[index] ?? undefined,
    );
    const doubt = !batch.sure[index] ? `the ${write.action}` : log.attemptOn(key) && 'an earlier undo';
    // `doubt` is set if the outcome of the action, or of an earlier undo, is unknown. If the job then cannot be put
    // back, there are two likely reasons. Either the action never changed the job, or the earlier undo restored the
    // job. So the job is not reported.
    if (typeof restoration === 'string')
      return doubt ? [] : [{ layout, queue, id, key, copiedAt, restoration }];
    // If `doubt` is set and the job no longer exists, the job may have been in a queue, and a worker may have run it.
    const mayHaveRun = doubt && restoration.creates && !isHistory(restoration.state);
    const risk = mayHaveRun
      ? `the outcome of ${doubt} is unknown, so a worker may already have run the job`
      : undefined;
    return [{ layout, queue, id, key, copiedAt, restoration, risk }];
  });
  const onRestored = (keys: string[]): void => {
    const restored = new Set(keys);
    const undone = copies.map((_, index) => Number(restored.has(keyOf(batch, index)))).join('');
    journal.mark({ of: batch.number, undone });
  };
  return { jobs: (await Promise.all(jobs)).flat(), onRestored };
}

export async function applyUndo(monitor: Monitor, plan: UndoPlan, options: RestoreOptions): Promise<Report> {
  const report = await applyRestore(monitor, plan, options);
  // Delete the queues that the action created, and the queues for held jobs. `delete-queue` skips any queue that is not
  // empty.
  const backend = report.done > 0 && !report.problem ? monitor.backends.find(commandsWorkers) : undefined;
  const held = (monitor.latest?.queues ?? []).map(({ name }) => name).filter(isHeldQueue);
  for (const queue of [...plan.journal.header.newQueues, ...held])
    await backend?.command({ action: 'delete-queue', queue }).catch(asProblem);
  return report;
}

export function questionForUndo(
  { journal: { header } }: UndoPlan,
  jobs: PlannedJob[],
  now: number,
): Question {
  return {
    what: `Undo the ${header.action} of ${plural(jobs.length, 'job')}`,
    effect: `The action was ${formatAge(Date.parse(header.time), now)} ago. Each job goes back to where it was, as it was. ${describeJobs(jobs)}`,
  };
}

export function explainNothingLeft({ journal: { header } }: UndoPlan): string {
  return `Nothing is left to undo. The ${header.action} action at ${formatUtc(Date.parse(header.time))} has no jobs that rqtop can put back. \`rqtop undo --list\` shows earlier actions.`;
}
