import type { JobRef } from '../../model/job.js';
import type { Shelf } from './shelf.js';

const CHUNK = 2000;

/**
 * Every entry of a shelf, once each, a chunk at a time. Workers move the ranks meanwhile, so each chunk
 * starts from where the last one's final entry now stands.
 */
export async function* walk(shelf: Shelf): AsyncGenerator<JobRef[]> {
  let open = await shelf.open();
  if (open.size <= CHUNK) {
    if (open.size > 0) yield unseen(await open.slice(0, CHUNK), new Set());
    return;
  }
  // A list grows at the end that is walked last; without a limit, busy producers would keep the walk going.
  const limit = shelf.lookUp ? Infinity : open.size;
  const seen = new Set<string>();
  for (let from = 0; seen.size < limit;) {
    const refs = await open.slice(from, CHUNK);
    const last = refs.at(-1);
    const wanted = limit - seen.size;
    yield unseen(refs, seen).slice(0, wanted);
    if (!last || from + CHUNK >= open.size) return;
    open = await shelf.open(last);
    from = open.anchor?.resume ?? from + CHUNK;
  }
}

function unseen(refs: JobRef[], seen: Set<string>): JobRef[] {
  return refs.filter(({ member }) => seen.size < seen.add(member).size);
}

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
