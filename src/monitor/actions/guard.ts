// A requeue that watches itself: a few jobs first, and more only while they succeed.
import { describeFailure } from '../../model/failure.js';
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
import { Follower, type Following } from './follow.js';
import { type Plan, withOptions } from './plan.js';
import { emptyReport, type Report } from './report.js';

const WAVES = { first: 5, growth: 4, largest: 2000 };
const TOLERATED_SHARE = 1 / 5;
const LOOK_MS = 200;
/** How long jobs may wait with no worker at work on their queue. A busy one may be in a long job. */
const UNTAKEN_MS = 5000;
/** Once a wave has failed, how long to wait for the rest of it to end, for the count. */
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
    const onCounts = ({ finished, failedAgain, waiting }: Following): void =>
      onLook?.({
        finished: guard.finished + finished,
        failedAgain: guard.failedAgain + failedAgain,
        waiting,
      });
    guard.stopped = await watch(monitor, follower, options, onCounts).catch(
      (error: unknown) => (report.problem = asProblem(error).message) && 'Redis did not answer',
    );
    guard.finished += follower.finished;
    guard.failedAgain += follower.failedAgain;
    // A wave whose jobs were all skipped has shown nothing.
    if (follower.finished > 0) size = Math.min(largest, size * WAVES.growth);
    if (rate && !guard.stopped && report.untouched > 0)
      await pause(Math.max(0, startedAt + (1000 * moved.length) / rate - performance.now()), signal);
  }
  return report;
}

function absorbPart(report: Report, part: Report, planned: number): void {
  report.done += part.done;
  report.untouched -= planned - part.untouched;
  report.skipped.push(...part.skipped);
  report.unknown.push(...part.unknown);
  report.problem ??= part.problem;
  report.warning ??= part.warning;
  for (const [effect, count] of Object.entries(part.effects))
    report.effects[effect] = (report.effects[effect] ?? 0) + count;
}

export const INTERRUPTED = 'it was interrupted';

/** Resolves once a wave has ended: to why the guard must stop, or to null. */
async function watch(
  monitor: Monitor,
  follower: Follower,
  { signal, reveal }: GuardOptions,
  onCounts: (counts: Following) => void,
): Promise<string | null> {
  const size = follower.counts.waiting;
  let [ended, movedAt, failedAt] = [0, performance.now(), Infinity];
  for (let pauseMs = 10; !signal?.aborted; pauseMs = Math.min(2 * pauseMs, LOOK_MS)) {
    await follower.look();
    const [counts, now] = [follower.counts, performance.now()];
    onCounts(counts);
    if (counts.failedAgain > size * TOLERATED_SHARE) failedAt = Math.min(failedAt, now);
    if (failedAt <= now && (counts.waiting === 0 || now - failedAt > AFTER_FAILURE_MS)) {
      const { failure } = shownJob(await monitor.detail(follower.lastFailure!), { reveal: reveal === true });
      return `${formatCount(counts.failedAgain)} of ${formatCount(size)} failed again${failure ? `, with ${describeFailure(failure)}` : ''}`;
    }
    if (counts.waiting === 0) return null;
    if (follower.moving > 0 || size - counts.waiting > ended) [ended, movedAt] = [size - counts.waiting, now];
    if (now - movedAt > UNTAKEN_MS) {
      const reason = whyUntaken(await monitor.overview(), follower.queues);
      if (reason)
        return `nothing takes the jobs, as ${reason}. ${plural(counts.waiting, 'job')} still pending`;
      movedAt = now;
    }
    await pause(pauseMs, signal);
  }
  return INTERRUPTED;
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
