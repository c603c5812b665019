// Detects `backlog`: a queue's wait is long and growing, or its workers spend all their time on other queues.
import { linearRegression, median } from 'simple-statistics';
import { inQueue } from '../../model/job.js';
import { commonestFirst, lowest, sum, totalsBy } from '../../util/collections.js';
import { MINUTE_MS } from '../../util/time.js';
import { type Backlog, countOf, type Evidence, eventsOf, type SeenJob, UNEXPLAINED } from './evidence.js';
import { excessOf, FAR, FEWEST_JOBS } from './statistics.js';
import { throughputOf, waitingJobs } from './throughput.js';

/** A wait is long if it is over this time, and far longer than a run of the queue's own jobs. */
const LONG_WAIT_MS = 3 * MINUTE_MS;

export function backlogs(evidence: Evidence): Backlog[] {
  const { now } = evidence;
  const waiting = waitingJobs(evidence);
  // Suspended workers and a queue with no worker have findings of their own.
  const served = evidence.suspended ? [] : evidence.queues.filter(({ workers }) => workers !== 0);
  return served.flatMap((queue): Backlog[] => {
    if ((queue.counts.pending ?? 0) < FEWEST_JOBS) return [];
    const pending = waiting.filter(({ ref }) => inQueue(ref, queue));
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

/** A queue whose length is steady has a few more arrivals than runs half of the time. That is not growth. */
function isGrowing(arrived: number, taken: number): boolean {
  return excessOf(arrived, taken + 1) > FAR;
}

/** The wait in an overloaded queue grows at a steady pace. This follows that line back to the time of no wait. */
function startOfGrowth(runs: SeenJob[], now: number): number {
  const waits = runs.flatMap(({ startedAt, enqueuedAt, retry }) =>
    startedAt && enqueuedAt && !retry ? [[startedAt - now, startedAt - enqueuedAt]] : [],
  );
  if (waits.length < FEWEST_JOBS) return Infinity;
  const { m: slope, b: waitNow } = linearRegression(waits);
  // On a nearly flat line, a small error in the slope would move the start by hours.
  return slope > 1 / FAR ? now - waitNow / slope : Infinity;
}
