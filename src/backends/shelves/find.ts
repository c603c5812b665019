import type { JobRef } from '../../model/job.js';
import type { Shelf } from './shelf.js';
import { walk } from './walk.js';

/** Looks for ids on shelves, in order, and stops once all are found. */
export async function findOnShelves(shelves: Shelf[], ids: string[]): Promise<Map<string, JobRef>> {
  const found = new Map<string, JobRef>();
  const wanted = new Set(ids);
  const take = (refs: JobRef[]): void => {
    for (const ref of refs) if (wanted.delete(ref.id)) found.set(ref.id, ref);
  };
  const opened = wanted.size > 0 ? await Promise.all(shelves.map((shelf) => shelf.open())) : [];
  for (const [index, shelf] of shelves.entries()) {
    const size = opened[index]?.size ?? 0;
    if (size === 0 || wanted.size === 0) continue;
    if (shelf.lookUp && wanted.size < size) {
      take(await shelf.lookUp([...wanted]));
      continue;
    }
    for await (const refs of walk(shelf)) {
      take(refs);
      if (wanted.size === 0) break;
    }
  }
  return found;
}
