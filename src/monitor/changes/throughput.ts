// Collects the jobs that the workers of a queue have run recently. The detectors for floods and backlogs compare the
// arriving jobs with these runs.
import { DEFAULT_RESULT_TTL_MS } from '../../model/job.js';
import { isHeldQueue } from '../../model/held.portable.js';
import type { Queue } from '../../model/queue.js';
import { serves } from '../../model/worker.js';
import { lowest } from '../../util/collections.js';
import { MINUTE_MS } from '../../util/time.js';
import { type Evidence, type SeenJob } from './evidence.js';

interface Throughput {
  /** The start of the measured period. The period is no longer than the time that RQ keeps finished jobs by default. */
  from: number;
  lengthMs: number;
  /** The jobs that ran in the measured period, from this queue and from all queues that share a worker with it. */
  runs: SeenJob[];
  /** The names of this queue and of all queues that share a worker with it. */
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
  // The measured period starts when the queue first had a worker. Earlier time says nothing about the workers' speed.
  const servedFrom = lowest([
    now,
    ...own.map(({ bornAt = 0 }) => bornAt),
    ...runs.map(({ startedAt }) => startedAt),
  ]);
  const from = Math.max(keptFrom, servedFrom);
  return { from, lengthMs: Math.max(MINUTE_MS, now - from), runs, queues };
}

/** Returns the pending jobs that a worker could take. Jobs that a user has put on hold are left out. */
export function waitingJobs({ jobs }: Evidence): SeenJob[] {
  return jobs.pending.filter(({ ref }) => !isHeldQueue(ref.queue));
}
