// Runs a guarded requeue. The guard sends a few jobs first. It sends larger groups, called waves, only as long as the
// requeued jobs succeed.
import { describeFailure, summaryOf } from '../../model/failure.js';
import { inQueue, type JobRef } from '../../model/job.js';
import type { QueueRef } from '../../model/queue.js';
import { isStuck } from '../../model/stuck.js';
import { isWorking, serves } from '../../model/worker.js';
import { formatCount, formatList, plural } from '../../util/format.js';
import { asProblem } from '../../util/problem.js';
import { pause } from '../../util/time.js';
import { shownJob } from '../lists/masked.js';
import type { Overview } from '../live/overview.js';
import type { Monitor } from '../monitor.js';
import { type ApplyOptions, applyPlan, beginRun } from './apply.js';
import { describeOutcome, Follower, type Following } from './follow.js';
import { type Plan, withOptions } from './plan.js';
import { emptyReport, type Report } from './report.js';

const WAVES = { first: 5, growth: 4, largest: 2000 };
const TOLERATED_SHARE = 1 / 5;
const LOOK_MS = 200;
/**
 * The guard stops if jobs wait this long while no worker is busy on their queue. If a worker is busy, the guard keeps
 * waiting, because that worker may be running a long job.
 */
const UNTAKEN_MS = 5000;
/**
 * When too many jobs of one wave (a group of requeued jobs) have failed, the guard waits up to this long before it
 * stops. This gives the wave's other jobs, and any retries, time to end.
 */
const AFTER_FAILURE_MS = 3000;

export interface GuardOptions extends ApplyOptions {
  onLook?: (following: Following) => void;
  reveal?: boolean;
}

export async function applyGuarded(monitor: Monitor, plan: Plan, options: GuardOptions): Promise<Report> {
  const { rate, signal, onBatch, onLook } = options;
  const front = withOptions(plan, { atFront: true });
  const run = beginRun(monitor, front);
  const guard: NonNullable<Report['guard']> = { finished: 0, failedAgain: 0, stopped: null };
  const report: Report = { ...emptyReport('job', plan.refs.length, plan.skipped), run: run.id, guard };
  const largest = Math.max(WAVES.first, Math.min(WAVES.largest, Math.floor(rate ?? Infinity)));

  for (let size = WAVES.first; report.untouched > 0 && !guard.stopped && !report.problem;) {
    const [sent, startedAt, moved] = [plan.refs.length - report.untouched, performance.now(), [] as JobRef[]];
    const wave = { ...front, refs: plan.refs.slice(sent, sent + size), skipped: [] };
    const part = await applyPlan(monitor, wave, {
      signal,
      run,
      onBatch: ({ done }, refs) => {
        moved.push(...refs);
        onBatch?.({ done: sent + done, total: plan.refs.length }, refs);
      },
    });
    absorbPart(report, part, wave.refs.length);
    const follower = new Follower(monitor, moved, plan.change.to);
    const onCounts = (counts: Following): void =>
      onLook?.({
        ...counts,
        finished: guard.finished + counts.finished,
        failedAgain: guard.failedAgain + counts.failedAgain,
      });
    guard.stopped = await watch(monitor, follower, options, onCounts).catch(
      (error: unknown) => (report.problem = asProblem(error).message) && 'Redis did not answer',
    );
    const { finished, failedAgain } = follower.counts;
    guard.finished += finished;
    guard.failedAgain += failedAgain;
    monitor.actionRecorder?.noteOutcome(run.id, describeOutcome({ ...follower.counts, ...guard }));
    // The next group of jobs is larger only if a job of this group has finished. If all the jobs were skipped, there is
    // no evidence yet that requeued jobs succeed.
    if (finished > 0) size = Math.min(largest, size * WAVES.growth);
    if (rate && !guard.stopped && report.untouched > 0)
      await pause(Math.max(0, startedAt + (1000 * moved.length) / rate - performance.now()), signal);
  }
  return report;
}

function absorbPart(report: Report, part: Report, planned: number): void {
  report.done += part.done;
  report.extraEntries += part.extraEntries;
  report.untouched -= planned - part.untouched;
  report.skipped.push(...part.skipped);
  report.unknown.push(...part.unknown);
  report.problem ??= part.problem;
  report.warning ??= part.warning;
  for (const [effect, count] of Object.entries(part.effects))
    report.effects[effect] = (report.effects[effect] ?? 0) + count;
}

export const INTERRUPTED = 'it was interrupted';

/**
 * Waits until one group of requeued jobs has ended. Resolves to the reason why the requeue must stop, or to null if the
 * requeue may continue.
 */
async function watch(
  monitor: Monitor,
  follower: Follower,
  { signal, reveal }: GuardOptions,
  onCounts: (counts: Following) => void,
): Promise<string | null> {
  const size = follower.counts.waiting;
  let [ended, checkedAt, failedAt, triedAt] = [0, performance.now(), Infinity, Infinity];
  let [hasMoved, stuck] = [false, [] as string[]];
  for (let pauseMs = 10; !signal?.aborted; pauseMs = Math.min(2 * pauseMs, LOOK_MS)) {
    await follower.look();
    const [counts, now] = [follower.counts, performance.now()];
    onCounts(counts);
    failedAt = counts.failedAgain > size * TOLERATED_SHARE ? Math.min(failedAt, now) : Infinity;
    if (failedAt <= now && (follower.isOver || now - failedAt > AFTER_FAILURE_MS))
      return `${formatCount(counts.failedAgain)} of ${formatCount(size)} failed again${await describeError(monitor, follower, reveal)}`;
    if (counts.expired > 0)
      return `${formatCount(counts.expired)} of ${formatCount(size)} reached their ttl and expired before a worker took them`;
    // If a job is being retried, the guard waits a moment for the retry to succeed. Otherwise the next group of jobs
    // would be put ahead of that job in the queue.
    if (counts.waiting === 0) triedAt = Math.min(triedAt, now);
    const isSettled = follower.isOver || (follower.running === 0 && now - triedAt > AFTER_FAILURE_MS);
    if (counts.waiting === 0 && failedAt === Infinity && isSettled) return null;
    hasMoved ||= follower.running > 0 || counts.waiting === 0;
    if (size - counts.waiting > ended) [ended, checkedAt, hasMoved] = [size - counts.waiting, now, false];
    if (now - checkedAt > UNTAKEN_MS) {
      const overview = await monitor.overview();
      const reason = !hasMoved && whyUntaken(overview, follower.queues);
      if (reason)
        return `nothing takes the jobs, as ${reason}. ${plural(counts.waiting, 'job')} still pending`;
      // The guard stops only if a job looks stuck in two checks in a row. One check is not enough, because a live
      // worker can look dead while that worker is not listening for commands.
      const before = stuck;
      stuck = overview.started
        .filter((job) => isStuck(job) && follower.follows(job.ref.id))
        .map(({ ref }) => ref.id);
      const abandoned = stuck.filter((id) => before.includes(id));
      if (abandoned.length > 0)
        return `the worker of ${formatList(abandoned)} has died while running the job. Use \`rqtop reclaim\` to recover it`;
      [checkedAt, hasMoved] = [now, false];
    }
    await pause(pauseMs, signal);
  }
  return INTERRUPTED;
}

async function describeError(monitor: Monitor, { lastFailure }: Follower, reveal = false): Promise<string> {
  if (!lastFailure) return ' and will be retried. RQ records the error only after the last retry';
  const { failure } = shownJob(await monitor.detail(lastFailure), { reveal });
  return failure ? `, with ${describeFailure(summaryOf(failure))}` : '';
}

function whyUntaken(
  { allWorkers, started, suspended, workerLayouts }: Overview,
  queues: QueueRef[],
): string | undefined {
  if (suspended) return 'workers are suspended';
  const isWorkedOn = (queue: QueueRef): boolean =>
    workerLayouts.includes(queue.layout)
      ? allWorkers.some((worker) => isWorking(worker) && serves(worker, queue) && worker.state !== 'idle')
      : started.some((job) => inQueue(job.ref, queue) && !isStuck(job));
  const idle = queues.filter((queue) => !isWorkedOn(queue)).map(({ name }) => name);
  return idle.length > 0 ? `no worker is at work on ${formatList(idle)}` : undefined;
}
