// Detects `job-flood`: a function's jobs arrive far faster than before, and many of these jobs are still pending.
import { median } from 'simple-statistics';
import { DEFAULT_RESULT_TTL_MS, inQueue } from '../../model/job.js';
import type { Queue } from '../../model/queue.js';
import { serves } from '../../model/worker.js';
import { groupBy, lowestOf, sum } from '../../util/collections.js';
import { MINUTE_MS } from '../../util/time.js';
import {
  countOf,
  earliestStart,
  type Evidence,
  eventsOf,
  type Flood,
  type SeenJob,
  type Timed,
  UNEXPLAINED,
} from './evidence.js';
import {
  type Burst,
  burstOf,
  CONVINCING,
  endOf,
  excessOf,
  FAR,
  FEWEST_JOBS,
  strongestBurst,
} from './statistics.js';
import { throughputOf, waitingJobs } from './throughput.js';

/** A flood is reported only if at least this many of the function's jobs are pending. */
const SMALLEST_PILE = 100;
/**
 * A function's jobs count as a flood if they arrive this many times as fast as the workers run them. A slowdown is
 * unlikely to explain this ratio: if a function becomes ten times slower, its jobs arrive at most ten times as fast as
 * the workers run them.
 */
const BEYOND_SLOWNESS = 15;

export function floods(evidence: Evidence): Flood[] {
  const { jobs, now } = evidence;
  const isFirstRun = ({ retry }: SeenJob): boolean => !retry;
  return [...groupBy(waitingJobs(evidence).filter(isFirstRun), ({ func }) => func)].flatMap(
    ([func, pending]): Flood[] => {
      const queue = evidence.queues.find((candidate) =>
        inQueue(pending[pending.length >> 1]!.ref, candidate),
      );
      // In a queue with no worker, pending jobs accumulate even if they arrive slowly. The finding `no-worker` reports
      // that case.
      if (countOf(pending) < SMALLEST_PILE || !queue || queue.workers === 0) return [];
      const knownFrom = arrivalsKnownFrom(evidence, queue, pending);
      const isArrival = (job: SeenJob): boolean =>
        job.func === func && isFirstRun(job) && (job.enqueuedAt ?? -Infinity) >= knownFrom;
      const events = eventsOf(
        [jobs.pending, jobs.started, jobs.finished, jobs.failed].flatMap((inState) =>
          inState.filter(isArrival),
        ),
        ({ enqueuedAt }) => enqueuedAt,
      );
      if (events.length === 0) return [];
      const found = stepUp(events, knownFrom, now) ?? withoutPast(evidence, queue, func, events);
      if (!found || found.burst.since < earliestStart(evidence)) return [];
      const { burst, usualRate } = found;
      const own = pending.filter(({ enqueuedAt = 0 }) => enqueuedAt >= burst.since);
      if (countOf(own) < SMALLEST_PILE || waitsForOthers(evidence, queue, own)) return [];
      return [
        {
          ...UNEXPLAINED,
          ...{ code: 'job-flood', since: burst.since, usualRate, events },
          until: endOf(burst, now),
          rate: burst.count / Math.max(1000, burst.last - burst.since),
          jobs: own,
          state: 'pending',
          functions: [func],
          healthy: [],
        },
      ];
    },
  );
}

/**
 * Returns a time such that rqtop knows all the function's jobs that were enqueued after that time. Jobs that were
 * enqueued earlier may have finished and expired. A queue runs its jobs in order. So if one job has not expired yet, no
 * later job in that queue has expired.
 */
function arrivalsKnownFrom(
  { jobs, watchedSince, horizon }: Evidence,
  queue: Queue,
  pending: SeenJob[],
): number {
  const keptMs = median(
    pending.map(({ keptMs = DEFAULT_RESULT_TTL_MS }) => Math.min(keptMs, Number.MAX_VALUE)),
  );
  const expiredBefore = Math.max(horizon, watchedSince - keptMs);
  const arrivalOf = ({ ref, startedAt = Infinity, retry, enqueuedAt }: SeenJob): number | undefined =>
    inQueue(ref, queue) && startedAt >= expiredBefore && !retry ? enqueuedAt : undefined;
  return Math.min(
    expiredBefore,
    ...[jobs.finished, jobs.started, jobs.pending].map((inState) => lowestOf(inState, arrivalOf)),
  );
}

/**
 * Whether the pending jobs in `pile` wait only because the workers are busy with other functions. When the workers are
 * busy, the pending jobs of every function accumulate, and that alone is not a flood.
 */
function waitsForOthers(evidence: Evidence, queue: Queue, pile: SeenJob[]): boolean {
  const { runs, queues } = throughputOf(evidence, queue);
  const waiting = waitingJobs(evidence).filter(({ ref }) => queues.has(ref.queue));
  const timeOf = (jobs: SeenJob[]): number =>
    sum(jobs.map(({ weight, startedAt = 0, endedAt = evidence.now }) => weight * (endedAt - startedAt)));
  const ownRuns = runs.filter(({ func }) => func === pile[0]!.func);
  return 2 * countOf(pile) < countOf(waiting) && 2 * timeOf(ownRuns) < timeOf(runs);
}

interface Found {
  burst: Burst<Timed>;
  usualRate: number | undefined;
}

function stepUp(events: Timed[], knownFrom: number, now: number): Found | undefined {
  const meanRate = countOf(events) / Math.max(MINUTE_MS, now - knownFrom);
  // Search for a burst, which is a period with unusually many arrivals. The flood itself raises the mean arrival rate,
  // so the search takes a fraction of the mean as the usual rate.
  const burst = strongestBurst(events, meanRate / (FAR * FAR));
  if (!burst) return undefined;
  const before = events.filter(({ time }) => time < burst.since);
  const beforeMs = burst.since - knownFrom;
  const usualRate = countOf(before) / beforeMs;
  const [rate, expected] = [burst.count / burst.lengthMs, (beforeMs * burst.count) / burst.lengthMs];
  const isStep =
    beforeMs >= MINUTE_MS / 2 &&
    rate >= FAR * usualRate &&
    excessOf(expected, countOf(before) + 1) >= CONVINCING;
  return isStep ? { burst, usualRate } : undefined;
}

/**
 * Decides whether many pending jobs are a flood when Redis has no earlier jobs to compare with. Pending jobs also
 * accumulate when a function becomes slow. So the jobs count as a flood in only two cases. Either they arrive far
 * faster than the workers' average speed since the workers started. Or they arrive much faster than a slowdown of the
 * function could explain.
 */
function withoutPast(evidence: Evidence, queue: Queue, func: string, events: Timed[]): Found | undefined {
  const burst =
    strongestBurst(events, countOf(events) / (FAR * FAR * burstOf(events).lengthMs)) ?? burstOf(events);
  const rate = burst.count / burst.lengthMs;
  const { runs, from, lengthMs } = throughputOf(evidence, queue);
  if (evidence.now - from < MINUTE_MS) return undefined;
  const own = runs.filter((job) => job.func === func);
  const lifetimeRate = sum(
    evidence.workers
      .filter((worker) => serves(worker, queue))
      .map(({ totals, bornAt = evidence.now }) =>
        bornAt < burst.since && totals ? (totals.finished + totals.failed) / (evidence.now - bornAt) : NaN,
      ),
  );
  const recentRate = countOf(runs) / lengthMs;
  const isAboveLifetime =
    runs.length >= FEWEST_JOBS && FAR * lifetimeRate >= recentRate && rate >= FAR * lifetimeRate;
  const isAboveOwn =
    own.length >= FEWEST_JOBS && rate >= (BEYOND_SLOWNESS * countOf(own)) / lengthMs && rate >= recentRate;
  return burst.since - evidence.horizon >= MINUTE_MS && (isAboveLifetime || isAboveOwn)
    ? { burst, usualRate: undefined }
    : undefined;
}
