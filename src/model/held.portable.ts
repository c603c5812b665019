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

/** Returns the queue to which a move, hold or release action sends a job from `queue`. */
export function destinationOf(queue: string, action: string, to: string | undefined): string {
  if (action === 'hold') return heldQueueOf(queue);
  return action === 'release' ? homeQueueOf(queue) : (to ?? queue);
}
