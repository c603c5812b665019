import type { Flags } from '../flags.js';

/** As in `rq info`, -Q wins over -W. */
export function sectionsOf({ onlyQueues, onlyWorkers }: Flags): { queues: boolean; workers: boolean } {
  return { queues: onlyQueues || !onlyWorkers, workers: !onlyQueues };
}
