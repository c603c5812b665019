import type { JobRef } from '../../model/job.js';
import type { OpenShelf, Shelf } from './shelf.js';

const CHUNK = 2000;
/** Each chunk starts this far back, since ranks also move between finding the place and reading it. */
const OVERLAP = 50;
/** How often the end is read again while jobs keep arriving there. */
const LAST_LOOKS = 3;

/**
 * Every entry of a shelf, once each, a chunk at a time. Workers move the ranks meanwhile, so each chunk
 * starts from where the last one's final entry now stands.
 */
export async function* walk(shelf: Shelf): AsyncGenerator<JobRef[]> {
  let open = await shelf.open();
  const seen = new Set<string>();
  // A queue grows at the end that is walked last, and busy producers must not keep the walk going.
  const limit = shelf.lookUp ? Infinity : open.size + CHUNK;
  for (let rank = 0, looks = 0; open.size > 0 && seen.size < limit && looks < LAST_LOOKS;) {
    const refs = await continuation(open, rank, seen);
    const last = refs.at(-1);
    if (!last) return;
    const fresh = unseen(refs, seen);
    if (fresh.length > 0) yield fresh;
    open = await shelf.open(last);
    rank = open.anchor?.rank ?? 0;
    if (open.anchor?.found && rank >= open.size - 1) return;
    looks = refs.length < CHUNK ? looks + 1 : 0;
  }
}

/** A chunk from before `rank`, far enough back that it begins with an entry that was seen, and so leaves no gap. */
async function continuation(open: OpenShelf, rank: number, seen: Set<string>): Promise<JobRef[]> {
  for (let back = OVERLAP; ; back += Math.min(3 * back, CHUNK / 2)) {
    const refs = await open.slice(Math.max(0, rank - back), CHUNK);
    if (rank <= back || (refs[0] && seen.has(refs[0].member))) return refs;
  }
}

function unseen(refs: JobRef[], seen: Set<string>): JobRef[] {
  return refs.filter(({ member }) => seen.size < seen.add(member).size);
}
