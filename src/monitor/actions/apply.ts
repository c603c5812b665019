// Applies an action one batch at a time, so that a lost connection leaves only one batch with an unknown outcome.
import { randomUUID } from 'node:crypto';
import type { Done, Outcome } from '../../model/action.js';
import type { JobRef } from '../../model/job.js';
import { sum } from '../../util/collections.js';
import { asProblem } from '../../util/problem.js';
import type { Progress } from '../../util/progress.js';
import { pause } from '../../util/time.js';
import type { Monitor } from '../monitor.js';
import { Journal } from '../undo/journal.js';
import { markOutcomes } from '../undo/journaling.js';
import { audited } from './audited.js';
import { type Batch, batchesOf } from './batches.js';
import { type EntriesByLayout, extraEntriesOf, findEntries } from './entries.js';
import { behindAfter } from './order.js';
import type { Plan } from './plan.js';
import { emptyReport, type Report } from './report.js';

/**
 * A job that an action has changed. For a repeating job, `repeatsLeft` says how many repeats the job had left at the
 * time of the change.
 */
export type Moved = JobRef & { repeatsLeft?: number };

export interface ApplyOptions {
  /** The largest number of jobs to change each second. */
  rate?: number | undefined;
  /** Aborting this signal stops the action after the current batch. */
  signal?: AbortSignal | undefined;
  onBatch?: (progress: Progress, moved: Moved[]) => void;
  /**
   * Set this if one action needs several calls of `applyPlan`. The calls then share one action id and one undo journal.
   */
  run?: ActionRun;
}

/** One execution of an action. The `id` appears in the audit log and in the action's undo journal. */
export interface ActionRun {
  id: string;
  journal: Journal | undefined;
  /** The id of the Redis process on which the action began. */
  redisId: string | undefined;
}

export function beginRun(monitor: Monitor, { change, undoable }: Plan): ActionRun {
  const id = randomUUID();
  return {
    id,
    journal: undoable ? Journal.begin(monitor, id, change) : undefined,
    redisId: monitor.whereabouts.redisId,
  };
}

function doneAmong(refs: JobRef[], outcomes: Outcome[]): { ref: JobRef; outcome: Done }[] {
  return outcomes
    .map((outcome, index) => ({ ref: refs[index]!, outcome }))
    .filter((job): job is { ref: JobRef; outcome: Done } => 'done' in job.outcome);
}

/**
 * Applies an action to its jobs in short atomic batches. If a batch fails, this function does not throw. The report
 * says how many jobs were changed.
 */
export async function applyPlan(
  monitor: Monitor,
  plan: Plan,
  { rate, signal, onBatch, run = beginRun(monitor, plan) }: ApplyOptions = {},
): Promise<Report> {
  const { change } = plan;
  const report = { ...emptyReport('job', plan.refs.length, plan.skipped), run: run.id };
  const { action, atFront, requeue, fail, force, to, jobTimeout, withoutParents } = change;
  const write = {
    run: run.id,
    redisId: run.redisId,
    action,
    options: { atFront, requeue, fail, force, rate, to, jobTimeout, withoutParents },
  };
  const startedAt = performance.now();
  const progress = (): Progress => ({ done: plan.refs.length - report.untouched, total: plan.refs.length });
  let brokenLink: string | undefined;
  let behind: Plan['change']['behind'];
  let entries: EntriesByLayout;

  /**
   * Sends one batch. The Lua script may handle only the first few jobs. This function then calls the script again with
   * the remaining jobs.
   */
  async function send(batch: Batch): Promise<void> {
    const [answers, unknown] = [[] as Outcome[], report.unknown.length];
    if (batch.place === 'first') behind = undefined;
    run.journal?.sending(batch.journaled?.of);
    while (answers.length < batch.refs.length && !report.problem && !signal?.aborted) {
      const refs = batch.refs.slice(answers.length);
      const { layout } = refs[0]!;
      const outcomes = await audited(
        monitor,
        report,
        write,
        refs.map((ref) => ref.id),
        () =>
          monitor
            .backend(layout)
            .apply({ ...change, behind, ...batch.journaled?.options }, refs, entries[layout]),
      );
      answers.push(...outcomes);
      const done = doneAmong(refs, outcomes).map(({ ref, outcome: { repeatsLeft } }) =>
        repeatsLeft === undefined ? ref : { ...ref, repeatsLeft },
      );
      if (!entries[layout].isEmpty)
        report.extraEntries += sum(done.map((ref) => extraEntriesOf(entries, change, ref).length));
      onBatch?.(progress(), done);
    }
    if (change.atFront) behind = behindAfter(behind, batch.place, doneAmong(batch.refs, answers));
    const unanswered = report.unknown.length - unknown;
    if (batch.journaled)
      markOutcomes(monitor, run.journal!, {
        of: batch.journaled.of,
        refs: batch.refs,
        outcomes: answers,
        unanswered,
      });
    // In a Redis Cluster, a missing answer may mean that a replica is replacing the master. So the action continues,
    // and later batches can go to the new master. The batch that got no answer is not sent again.
    if (unanswered > 0 && monitor.context.redis.inCluster)
      [brokenLink, report.problem] = [report.problem, undefined];
  }

  try {
    entries = await findEntries(monitor, plan.refs);
    for await (const batch of batchesOf(monitor, plan, rate, run.journal)) {
      const wait = rate ? startedAt + (progress().done * 1000) / rate - performance.now() : 0;
      if (wait > 0) await pause(wait, signal);
      report.untouched -= batch.leftOut;
      await send(batch);
      if (report.problem ?? signal?.aborted) break;
    }
  } catch (error) {
    report.problem = asProblem(error).message;
  }
  report.problem ??= brokenLink;
  run.journal?.tidy();
  return report;
}
