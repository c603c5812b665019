// Collects the jobs that the workers of a queue have run recently. The detectors for floods and backlogs compare the
// arriving jobs with these runs.
import { DEFAULT_RESULT_TTL_MS } from '../../model/job.js';
import { isHeldQueue } from '../../model/held.portable.js';
import type { Queue } from '../../model/queue.js';
import type { Worker } from '../../model/worker.js';
import { groupBy, lowest } from '../../util/collections.js';
import { rememberLast } from '../../util/throttle.js';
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

/** Returns the evidence by queue. Without this, the cost of a fleet would grow with the square of its size. */
const byQueue = rememberLast((jobs: Evidence['jobs'], workers: Worker[], keptFrom: number) => {
  const hasRun = ({ startedAt, endedAt = Infinity }: SeenJob): boolean =>
    startedAt !== undefined && endedAt >= keptFrom;
  const serving = new Map<string, Worker[]>();
  for (const worker of workers)
    for (const name of new Set(worker.queues))
      (serving.get(name) ?? serving.set(name, []).get(name)!).push(worker);
  const runs = Object.values(jobs).flatMap((inState) => inState.filter(hasRun));
  return {
    serving,
    runs: groupBy(runs, ({ ref }) => ref.queue),
    working: new Set(workers.map(({ name }) => name)),
  };
});

export function throughputOf({ jobs, workers, now, horizon }: Evidence, queue: Queue): Throughput {
  const keptFrom = Math.max(horizon, now - DEFAULT_RESULT_TTL_MS);
  const all = byQueue(jobs, workers, keptFrom);
  const own = (all.serving.get(queue.name) ?? []).filter(({ layout }) => layout === queue.layout);
  const [names, queues] = [new Set(own.map(({ name }) => name)), new Set([queue.name])];
  for (const worker of own) for (const name of worker.queues) queues.add(name);
  const runs = [...queues].flatMap(
    (name) =>
      all.runs.get(name)?.filter(({ worker = '' }) => names.has(worker) || !all.working.has(worker)) ?? [],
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
