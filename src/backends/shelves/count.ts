import { isDefined, sum } from '../../model/collections.js';
import { JOB_STATES, type JobState } from '../../model/job-state.portable.js';
import type { Queue } from '../../model/queue.js';
import type { Shelf } from './shelf.js';

/** A queue's counts, from the same shelves that its panes read, in one round trip. */
export async function countShelves(
  shelvesOf: (state: JobState) => Shelf[],
): Promise<Pick<Queue, 'counts' | 'brokenKeys'>> {
  const brokenKeys = new Set<string>();
  const counts = await Promise.all(
    JOB_STATES.map(async (state) => {
      const opened = await Promise.all(shelvesOf(state).map((shelf) => shelf.open()));
      const broken = opened.map((shelf) => shelf.brokenKey).filter(isDefined);
      for (const key of broken) brokenKeys.add(key);
      return [state, broken.length > 0 ? undefined : sum(opened.map((shelf) => shelf.size))];
    }),
  );
  return { counts: Object.fromEntries(counts) as Queue['counts'], brokenKeys: [...brokenKeys] };
}

export function holdsJobs({ counts }: Pick<Queue, 'counts'>): boolean {
  return Object.values(counts).some(Boolean);
}
