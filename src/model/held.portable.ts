// RQ cannot pause its workers for a single queue. So the hold action moves jobs to a second queue that no worker
// serves. That queue has the name of the original queue plus this suffix.
export const HELD_SUFFIX = ':rqtop-held';

export function isHeldQueue(name: string): boolean {
  return name.endsWith(HELD_SUFFIX);
}

export function heldQueueOf(name: string): string {
  return name + HELD_SUFFIX;
}

/** Returns the queue that held jobs go back to when they are released. For a normal queue, returns the same name. */
export function homeQueueOf(name: string): string {
  return isHeldQueue(name) ? name.slice(0, -HELD_SUFFIX.length) : name;
}

/**
 * The queue to which an action sends a job:
 * - `own or chosen`: the job's own queue, or a queue that the operator chose.
 * - `held`: the queue in which held jobs wait, which no worker serves.
 * - `home`: the queue that a held job was in before it was held.
 */
export type Destination = 'own or chosen' | 'held' | 'home';

export function destinationOf(queue: string, destination: Destination, to: string | undefined): string {
  if (destination === 'held') return heldQueueOf(queue);
  return destination === 'home' ? homeQueueOf(queue) : (to ?? queue);
}
