// Detects `duplicate-jobs`: many pending jobs call the same function with the same arguments, or a queue contains the
// same job id many times.
import { groupBy, lowest } from '../../util/collections.js';
import { HOUR_MS } from '../../util/time.js';
import { duplicatesAmong } from '../search/duplicates.js';
import { countOf, type Duplicates, type Evidence, eventsOf, type SeenJob, UNEXPLAINED } from './evidence.js';
import { burstOf, endOf, strongestBurst } from './statistics.js';
import { waitingJobs } from './throughput.js';

/**
 * Duplicate jobs are reported if a function has at least this many extra copies pending. The extra copies must also be
 * at least half of the function's pending jobs.
 */
export const FEWEST_COPIES = 50;

export function duplicateJobs(evidence: Evidence): Duplicates[] {
  const { jobs, now } = evidence;
  const waiting = waitingJobs(evidence);
  return [...groupBy(waiting, ({ func }) => func)].flatMap(([func, pending]): Duplicates[] => {
    const sameCall = duplicatesAmong(
      pending.map((job) => ({ ref: job.ref, call: job.call, time: job.enqueuedAt ?? 0, job })),
    ).map(({ job }) => job);
    const repeatedIds = [...groupBy(pending, ({ ref }) => ref.id).values()].filter(
      ({ length }) => length > 1,
    );
    const extraEntries = repeatedIds.flatMap((entries) => entries.slice(1));
    const sameId = countOf(extraEntries) > countOf(sameCall);
    const extra = sameId ? extraEntries : sameCall;
    const copies = countOf(extra);
    if (copies < Math.max(FEWEST_COPIES, countOf(pending) / 2)) return [];

    const calls = [...groupBy(extra, ({ ref, call }) => (sameId ? ref.id : call)).values()].sort(
      (a, b) => b.length - a.length,
    );
    const descriptions = new Set(extra.map(({ description }) => description));
    const alike = [...pending, ...jobs.started, ...jobs.finished].filter(
      (job) => job.func === func && descriptions.has(job.description),
    );
    const events = sameId
      ? entryTimes(waiting, new Set(repeatedIds.flat()))
      : eventsOf(alike, ({ enqueuedAt }) => enqueuedAt);
    if (events.length === 0) return [];
    const burst = strongestBurst(events, countOf(events) / HOUR_MS / 24) ?? burstOf(events);
    return [
      {
        ...UNEXPLAINED,
        ...{ code: 'duplicate-jobs', since: burst.since, sameId, copies, events },
        until: endOf(burst, now),
        example: calls[0]![0]!,
        calls: calls.length,
        rate: countOf(calls[0]!) / burst.lengthMs,
        jobs: [...groupBy(sameId ? repeatedIds.flat() : sameCall, ({ ref }) => ref.id).values()].map(
          ([job]) => job!,
        ),
        state: 'pending',
        functions: [func],
        healthy: [],
      },
    ];
  });
}

/**
 * A queue can contain the same job id many times. This function estimates when each of those entries was enqueued. The
 * job's hash has only the latest time, because each enqueue overwrites the times in the hash. But a queue is in order
 * of arrival, so an entry was enqueued no later than any entry that is further back in the queue.
 */
function entryTimes(waiting: SeenJob[], repeated: Set<SeenJob>): { time: number; weight: number }[] {
  const times = new Map<SeenJob, number>();
  for (const queue of groupBy(waiting, ({ ref }) => ref.listKey).values()) {
    let time = Infinity;
    for (const job of queue.sort((a, b) => b.ref.rank - a.ref.rank))
      times.set(job, (time = lowest([time, job.enqueuedAt])));
  }
  return eventsOf([...repeated], (job) => (times.get(job)! < Infinity ? times.get(job) : undefined));
}
