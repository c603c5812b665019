// Writes the jobs of an undo or an import back to Redis, one batch at a time.
import { randomUUID } from 'node:crypto';
import type { Restoration } from '../../backends/storage.js';
import { ahead, clamp, isDefined } from '../../util/collections.js';
import { asProblem } from '../../util/problem.js';
import type { Progress } from '../../util/progress.js';
import { pause } from '../../util/time.js';
import type { ApplyOptions } from '../actions/apply.js';
import { audited } from '../actions/audited.js';
import { emptyReport, record, type Report } from '../actions/report.js';
import type { Monitor } from '../monitor.js';
import { claimTimeOf, type CopiedJob, sharedKeyOf } from './other-copies.js';
import type { RestoreLog } from './restore-log.js';
import { chosenOf, type RestoreBatch, type RestorePlan } from './restore-plan.js';

/** The number of jobs in one script call. A call of this size blocks Redis for a few milliseconds. */
const BATCH = 50;
const CHANGED = 'it has changed since the preview';
const TAKEN_BY_OTHER = 'another rqtop process has put the job back since the preview';

export interface RestoreOptions extends Pick<ApplyOptions, 'rate' | 'signal'> {
  onProgress?: (progress: Progress) => void;
}

type Possible = CopiedJob & { restoration: Restoration };

/**
 * Puts back only the jobs that the operator confirmed. If a batch fails, this function does not throw. The report says
 * how many jobs were put back.
 */
export async function applyRestore(
  monitor: Monitor,
  plan: RestorePlan,
  { rate, signal, onProgress }: RestoreOptions,
): Promise<Report> {
  const { write, log, sharedLog, batches } = plan.source;
  const { chosen, skipped } = chosenOf(plan);
  const [unsent, total] = [new Map(chosen), chosen.size];
  const report = { ...emptyReport('job', total, skipped), run: randomUUID() };
  const options = { ...write.options, force: plan.force || undefined };
  const audit = { action: write.action, options, run: report.run, redisId: monitor.whereabouts.redisId };
  const [startedAt, size] = [performance.now(), clamp(Math.floor((rate ?? Infinity) / 10), 1, BATCH)];
  const skip = (id: string, reason: string): unknown => record(report, [id], [{ skipped: reason }]);

  function isStillPossible(job: CopiedJob): job is Possible {
    const planned = unsent.get(job.key);
    if (!planned) return false;
    unsent.delete(job.key);
    const { restoration } = job;
    if (typeof restoration === 'string') skip(job.id, restoration);
    else if (planned.digest !== job.digest) skip(job.id, CHANGED);
    // The job existed at the time of the preview but no longer exists, so a worker may have run it.
    else if (restoration.creates && !planned.creates) skip(job.id, 'too late: it has gone');
    else return true;
    return false;
  }

  /** Claims the jobs in one restore log. `won` has the jobs that no other process has claimed first. */
  async function claim(
    own: RestoreLog | undefined,
    jobs: Possible[],
    keyOf: (job: CopiedJob) => string | undefined,
    time?: number,
  ): Promise<{ won: Possible[]; settle: (restored: Possible[]) => void }> {
    const keysOf = (some: Possible[]): string[] => some.map(keyOf).filter(isDefined);
    const keys = keysOf(jobs);
    if (!own || keys.length === 0) return { won: jobs, settle: () => undefined };
    const lost: Set<string | undefined> = await own.claim(keys, time);
    for (const job of jobs) if (lost.has(keyOf(job))) skip(job.id, TAKEN_BY_OTHER);
    return {
      won: jobs.filter((job) => !lost.has(keyOf(job))),
      settle: (restored) => own.settle(keysOf(restored)),
    };
  }

  /**
   * Sends one batch to Redis. The Lua script may stop after the first few jobs. In that case, this function calls the
   * script again with the remaining jobs.
   */
  async function send(possible: Possible[], { onRestored }: RestoreBatch): Promise<void> {
    const ownClaim = await claim(log, possible, ({ key }) => key);
    const sharedClaim = await claim(
      sharedLog,
      ownClaim.won,
      (job) => sharedKeyOf(job, write.action),
      claimTimeOf(monitor, possible),
    );
    const [jobs, restored] = [[...sharedClaim.won], [] as Possible[]];
    while (jobs.length > 0 && !report.problem && !signal?.aborted) {
      const outcomes = await audited(
        monitor,
        report,
        audit,
        jobs.map(({ id }) => id),
        () => monitor.backend(jobs[0]!.layout).restore(jobs.map(({ restoration }) => restoration)),
      );
      for (const [index, job] of jobs.splice(0, outcomes.length).entries())
        if ('done' in outcomes[index]!) restored.push(job);
    }
    if (restored.length > 0) onRestored?.(restored.map(({ key }) => key));
    // If Redis did not answer, no outcome is written to the restore logs. A later undo or import then assumes that these
    // jobs may already have been put back.
    if (report.unknown.length === 0) for (const { settle } of [ownClaim, sharedClaim]) settle(restored);
  }

  try {
    for await (const batch of total > 0 ? ahead(batches()) : []) {
      const possible = batch.jobs.filter(isStillPossible);
      while (possible.length > 0) {
        if (rate)
          await pause(Math.max(0, startedAt + (report.done * 1000) / rate - performance.now()), signal);
        if (signal?.aborted || report.problem) return report;
        await send(possible.splice(0, size), batch);
      }
      onProgress?.({ done: total - report.untouched, total });
    }
    for (const { ref } of unsent.values()) skip(ref.id, CHANGED);
  } catch (error) {
    report.problem = asProblem(error).message;
  }
  return report;
}
