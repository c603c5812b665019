// Reproduces the output of `rq info`, because existing scripts parse that format.
import type { Queue } from '../../model/queue.js';
import { serves, type Worker } from '../../model/worker.js';
import type { Overview } from '../../monitor/live/overview.js';
import { UNKNOWN } from '../../util/format.js';
import { compareText } from '../../util/text.js';
import type { Flags } from '../input/flags.js';
import { print } from './print.js';

function figure(count: number | undefined): string {
  return String(count ?? UNKNOWN);
}

function rawQueueLines(queues: Queue[]): string[] {
  return queues.map(({ name, counts, popped }) => {
    const executing = counts.started === undefined ? undefined : counts.started - popped;
    return `queue ${name} ${figure(counts.pending)}, ${figure(executing)} executing, ${figure(counts.finished)} finished, ${figure(counts.failed)} failed`;
  });
}

function rawWorkerLines(queues: Queue[], workers: Worker[]): string[] {
  return workers
    .filter(
      (worker) => worker.totals && (queues.length === 0 || queues.some((queue) => serves(worker, queue))),
    )
    .map(
      ({
        name,
        hostname = 'None',
        address = 'None',
        pid = 'None',
        state = UNKNOWN,
        queues: names,
        totals,
      }) => {
        const jobs = `${totals?.finished} finished, ${totals?.failed} failed`;
        return `worker ${name} (${hostname} ${address} ${pid}) ${state} ${names.join(', ')}. jobs: ${jobs}`;
      },
    );
}

/** Prints the same lines as `rq info --raw` in RQ 1.14 and later. */
export function showRaw({ queues: all, workers }: Overview, flags: Flags): Promise<void> {
  // `rq info` leaves out a queue that has never had a job, unless the user names that queue. Do the same here.
  const queues = all.filter((queue) => queue.presence === 'listed' || flags.queue.length > 0);
  const workerLines = flags.byQueue
    ? workersByQueueLines(queues, workers, ({ state }) => state ?? UNKNOWN)
    : rawWorkerLines(queues, workers);
  const shown = sectionsOf(flags);
  return print([...(shown.queues ? rawQueueLines(queues) : []), ...(shown.workers ? workerLines : [])]);
}

export function workersByQueueLines(
  queues: Queue[],
  workers: Worker[],
  stateOf: (worker: Worker) => string,
): string[] {
  const width = Math.max(...queues.map(({ name }) => [...name].length));
  return queues.map((queue) => {
    const names = workers
      .filter((worker) => serves(worker, queue))
      .map((worker) => `${worker.name} (${stateOf(worker)})`);
    return `${queue.name}:${' '.repeat(width - [...queue.name].length)} ${names.sort(compareText).join(', ') || '–'}`;
  });
}

/** Decides which sections to print. If both -Q and -W are given, only the queues are printed, as in `rq info`. */
export function sectionsOf({ onlyQueues, onlyWorkers }: Flags): { queues: boolean; workers: boolean } {
  return { queues: onlyQueues || !onlyWorkers, workers: !onlyQueues };
}
