// Stock workers cannot be paused for one queue, so held jobs wait in a queue beside it that no worker serves.
export const HELD_SUFFIX = ':rqtop-held';

export function isHeldQueue(name: string): boolean {
  return name.endsWith(HELD_SUFFIX);
}

export function heldQueueOf(name: string): string {
  return name + HELD_SUFFIX;
}

/** The queue that a release returns these jobs to. Any other queue is its own. */
export function homeQueueOf(name: string): string {
  return isHeldQueue(name) ? name.slice(0, -HELD_SUFFIX.length) : name;
}

/** Where a move, a hold or a release takes a job of this queue. */
export function destinationOf(queue: string, action: string, to: string | undefined): string {
  if (action === 'hold') return heldQueueOf(queue);
  return action === 'release' ? homeQueueOf(queue) : (to ?? queue);
}
