// What the workers of a queue have done lately. Floods and backlogs are both measured against this.
import { DEFAULT_RESULT_TTL_MS } from '../../model/job.js';
import { isHeldQueue } from '../../model/held.portable.js';
import type { Queue } from '../../model/queue.js';
import { serves } from '../../model/worker.js';
import { lowest } from '../../util/collections.js';
import { MINUTE_MS } from '../../util/time.js';
import { type Evidence, type SeenJob } from './evidence.js';

interface Throughput {
  /** The start of the period. By default, RQ keeps the finished jobs of this period and no others. */
  from: number;
  lengthMs: number;
  /** The runs of the period in this queue, and in the other queues of its workers. */
  runs: SeenJob[];
  /** The names of those queues. */
  queues: Set<string>;
}

export function throughputOf({ jobs, workers, now, horizon }: Evidence, queue: Queue): Throughput {
  const keptFrom = Math.max(horizon, now - DEFAULT_RESULT_TTL_MS);
  const own = workers.filter((worker) => serves(worker, queue));
  const names = new Set(own.map(({ name }) => name));
  const others = new Set(workers.map(({ name }) => name).filter((name) => !names.has(name)));
  const queues = new Set([queue.name, ...own.flatMap((worker) => worker.queues)]);
  const runs = Object.values(jobs).flatMap((inState) =>
    inState.filter(
      ({ ref, startedAt, endedAt = now, worker = '' }) =>
        startedAt !== undefined && endedAt >= keptFrom && queues.has(ref.queue) && !others.has(worker),
    ),
  );
  // Time in which the queue had no worker says nothing about how fast its workers are.
  const servedFrom = lowest([
    now,
    ...own.map(({ bornAt = 0 }) => bornAt),
    ...runs.map(({ startedAt }) => startedAt),
  ]);
  const from = Math.max(keptFrom, servedFrom);
  return { from, lengthMs: Math.max(MINUTE_MS, now - from), runs, queues };
}

/** Returns the pending jobs that a worker could take. */
export function waitingJobs({ jobs }: Evidence): SeenJob[] {
  return jobs.pending.filter(({ ref }) => !isHeldQueue(ref.queue));
}
