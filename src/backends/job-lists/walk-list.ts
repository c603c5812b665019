// Reads a whole Redis list while workers take from it. A list can hold one id many times.
import type { JobRef } from '../../model/job.js';
import type { RangeReader, JobList } from './job-list.js';

const CHUNK = 4000;
/** Each chunk repeats this many entries of the chunk before, to show how far the list has moved. */
const OVERLAP = 200;

/**
 * Every entry of a list, a chunk at a time, with the rank that it had when the walk began. No entry is skipped.
 * If another client removes a whole chunk during the walk, earlier entries may come a second time.
 */
export async function* walkList(jobList: JobList, readRange: RangeReader): AsyncGenerator<JobRef[]> {
  let previous: JobRef[] = [];
  let [next, count, limit] = [0, 0, Infinity];
  while (count < limit) {
    const { refs, from, start } = await readNext(readRange, previous, next);
    const fresh = refs.slice(start);
    for (const ref of fresh) ref.rank = count++;
    if (fresh.length > 0) yield fresh;
    if (refs.length < CHUNK) return;
    // Producers that are faster than this walk must not keep it going for ever.
    if (limit === Infinity) limit = 2 * ((await jobList.open()).size + CHUNK);
    [previous, next] = [refs, from + refs.length];
  }
}

/** Reads the chunk that follows `previous`, which ended at the rank `next`. Its unread entries begin at `start`. */
async function readNext(
  readRange: RangeReader,
  previous: JobRef[],
  next: number,
): Promise<{ refs: JobRef[]; from: number; start: number }> {
  for (let from = Math.max(0, next - OVERLAP); ; from = Math.max(0, from - CHUNK + OVERLAP)) {
    const refs = await readRange(from, CHUNK);
    const start = previous.length > 0 ? indexAfter(previous, refs, next - from) : 0;
    if (start !== undefined || from === 0) return { refs, from, start: start ?? 0 };
  }
}

/** The index in `refs` that follows the end of `previous`. It is undefined if the two do not overlap. */
function indexAfter(previous: JobRef[], refs: JobRef[], expected: number): number | undefined {
  const endsAt = (end: number): boolean => {
    if (end < 1 || end > refs.length) return false;
    for (let back = 1; back <= Math.min(end, OVERLAP); back++)
      if (refs[end - back]!.id !== previous.at(-back)!.id) return false;
    return true;
  };
  // One id proves nothing in a list with duplicates, so a run of ids is compared, as near its old place as possible.
  const nearest = Math.min(expected, refs.length);
  for (let distance = 0; distance <= refs.length; distance++) {
    if (endsAt(nearest - distance)) return nearest - distance;
    if (endsAt(nearest + distance)) return nearest + distance;
  }
  // Another client has removed entries from that run, so the unread entries follow what is left of it.
  const known = new Set(previous.map(({ id }) => id));
  if (!refs[0] || !known.has(refs[0].id)) return undefined;
  const end = refs.findIndex(({ id }) => !known.has(id));
  return end < 0 ? refs.length : end;
}
