// Detects `backlog`: the jobs of a queue wait for a long time. Either the wait is growing, or the queue is starved,
// which means that the queue's workers spend all their time on other queues.
import { linearRegression, median } from 'simple-statistics';
import { inQueue } from '../../model/job.js';
import { commonestFirst, groupBy, lowest, sum, totalsBy } from '../../util/collections.js';
import { MINUTE_MS } from '../../util/time.js';
import { type Backlog, countOf, type Evidence, eventsOf, type SeenJob, UNEXPLAINED } from './evidence.js';
import { excessOf, FAR, FEWEST_JOBS } from './statistics.js';
import { throughputOf, waitingJobs } from './throughput.js';

/**
 * A queue's wait counts as long if its oldest job has waited at least this time. The wait must also be at least `FAR`
 * times the median run time of the queue's jobs.
 */
const LONG_WAIT_MS = 3 * MINUTE_MS;

export function backlogs(evidence: Evidence): Backlog[] {
  const { now } = evidence;
  const waiting = groupBy(waitingJobs(evidence), ({ ref }) => ref.queue);
  // No backlog is reported if the workers are suspended or the queue has no worker. The findings `suspended` and
  // `no-worker` report those two cases.
  const served = evidence.suspended ? [] : evidence.queues.filter(({ workers }) => workers !== 0);
  return served.flatMap((queue): Backlog[] => {
    if ((queue.counts.pending ?? 0) < FEWEST_JOBS) return [];
    const pending = waiting.get(queue.name)?.filter(({ ref }) => inQueue(ref, queue)) ?? [];
    const oldest = lowest(pending.map(({ enqueuedAt }) => enqueuedAt));
    if (now - oldest < LONG_WAIT_MS) return [];
    const { from, runs } = throughputOf(evidence, queue);
    const timeOf = ({ startedAt = now, endedAt = now }: SeenJob): number => endedAt - startedAt;
    const own = runs.filter(({ ref }) => inQueue(ref, queue));
    if (runs.length === 0 || (own.length > 0 && now - oldest < FAR * median(own.map(timeOf)))) return [];

    const begin = Math.max(from, oldest);
    const taken = own.filter(({ startedAt = 0 }) => startedAt >= begin);
    const arrived = [...pending, ...own].filter(({ enqueuedAt = 0 }) => enqueuedAt >= begin);
    const isStarved = taken.length === 0 && own.every(({ endedAt = now }) => endedAt < now - LONG_WAIT_MS);
    if (!isStarved && !isGrowing(countOf(arrived), countOf(taken))) return [];

    const times = totalsBy(
      runs,
      ({ func }) => func,
      (job) => job.weight * Math.min(timeOf(job), (job.endedAt ?? now) - begin),
    );
    for (const [func, time] of times) times.set(func, Math.max(0, time));
    const [func] = commonestFirst(times) as [string];
    return [
      {
        ...UNEXPLAINED,
        ...{ code: 'backlog', queue, isStarved },
        since: Math.min(oldest, startOfGrowth(own, now)),
        until: undefined,
        waitMs: now - oldest,
        busiest: { func, share: times.get(func)! / sum([...times.values()]) || 0 },
        jobs: pending,
        state: 'pending',
        functions: [func],
        healthy: [],
        events: eventsOf(pending, ({ enqueuedAt }) => enqueuedAt),
      },
    ];
  });
}

/**
 * Whether clearly more jobs arrived in a queue than the workers took from the queue. A small difference does not count,
 * because it can happen by chance. Even in a queue of steady length, arrivals slightly exceed runs half of the time.
 */
function isGrowing(arrived: number, taken: number): boolean {
  return excessOf(arrived, taken + 1) > FAR;
}

/**
 * Estimates when a queue began to fall behind. In an overloaded queue, the waiting time grows at a steady pace. So this
 * function fits a straight line to the waiting times, and returns the time at which the line is at zero.
 */
function startOfGrowth(runs: SeenJob[], now: number): number {
  const waits = runs.flatMap(({ startedAt, enqueuedAt, retry }) =>
    startedAt && enqueuedAt && !retry ? [[startedAt - now, startedAt - enqueuedAt]] : [],
  );
  if (waits.length < FEWEST_JOBS) return Infinity;
  const { m: slope, b: waitNow } = linearRegression(waits);
  // A nearly flat line is not used, because a small error in its slope would move the estimated start by hours.
  return slope > 1 / FAR ? now - waitNow / slope : Infinity;
}
