// The output of `rq info`, which people's scripts parse.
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

/** The lines of `rq info --raw`, as RQ 1.14 and later print them. Scripts parse these. */
export function showRaw({ queues: all, workers }: Overview, flags: Flags): Promise<void> {
  // Unless asked by name, RQ knows only the queues that have had a job.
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

/** As in `rq info`, -Q wins over -W. */
export function sectionsOf({ onlyQueues, onlyWorkers }: Flags): { queues: boolean; workers: boolean } {
  return { queues: onlyQueues || !onlyWorkers, workers: !onlyQueues };
}
