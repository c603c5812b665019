import { formatCount } from '../model/format.js';
import type { Queue } from '../model/queue.js';
import { compareText } from '../model/text.js';
import type { Worker } from '../model/worker.js';

/** The lines of `rq info --raw`, as RQ 1.14 and later print them. Scripts parse these. */

function figure(count: number | undefined): string {
  return formatCount(count).replaceAll(',', '');
}

export function rawQueueLines(queues: Queue[]): string[] {
  return queues.map(({ name, counts, popped }) => {
    const executing = counts.started === undefined ? undefined : counts.started - popped;
    return `queue ${name} ${figure(counts.pending)}, ${figure(executing)} executing, ${figure(counts.finished)} finished, ${figure(counts.failed)} failed`;
  });
}

export function rawWorkerLines(queues: Queue[], workers: Worker[]): string[] {
  return workers
    .filter(
      (worker) => worker.totals && (queues.length === 0 || queues.some((queue) => serves(worker, queue))),
    )
    .map(
      ({ name, hostname = 'None', address = 'None', pid = 'None', state = '?', queues: names, totals }) => {
        const jobs = `${totals?.finished} finished, ${totals?.failed} failed`;
        return `worker ${name} (${hostname} ${address} ${pid}) ${state} ${names.join(', ')}. jobs: ${jobs}`;
      },
    );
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

function serves(worker: Worker, queue: Queue): boolean {
  return worker.layout === queue.layout && worker.queues.includes(queue.name);
}
