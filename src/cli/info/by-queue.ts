import type { Queue } from '../../model/queue.js';
import { compareText } from '../../model/text.js';
import { serves, type Worker } from '../../model/worker.js';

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
