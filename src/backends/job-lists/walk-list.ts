// Reads a whole Redis list while workers are taking jobs from it. A list can contain the same id many times.
import type { JobRef } from '../../model/job.js';
import type { RangeReader, JobList } from './job-list.js';

const CHUNK = 4000;
/**
 * Each chunk repeats this many entries of the previous chunk. The repeated entries show how far the ids have shifted in
 * the list between the two reads.
 */
const OVERLAP = 200;

/**
 * Yields every id of a list, one chunk at a time. Each id comes with the position that it had when reading began. No id
 * is skipped, but an id may be yielded twice. That can happen if another client removes all the ids of the latest chunk
 * before the next chunk is read.
 */
export async function* walkList(jobList: JobList, readRange: RangeReader): AsyncGenerator<JobRef[]> {
  let previous: JobRef[] = [];
  let [next, count, limit] = [0, 0, Infinity];
  while (count < limit) {
    const { refs, from, start } = await readNext(readRange, previous, next);
    const fresh = refs.slice(start);
    // `| 0` keeps the rank a small integer. If one ref stored its rank as a floating-point number, V8 would rebuild every
    // other ref in memory, which is slow in an action on many jobs.
    for (const ref of fresh) ref.rank = count++ | 0;
    if (fresh.length > 0) yield fresh;
    if (refs.length < CHUNK) return;
    // Without this limit, the loop would never end if producers add jobs faster than the loop reads them.
    if (limit === Infinity) limit = 2 * ((await jobList.open()).size + CHUNK);
    [previous, next] = [refs, from + refs.length];
  }
}

/**
 * Reads the next chunk of the list. `previous` is the chunk that was read last, and `next` is the list position just
 * after that chunk. The two chunks overlap, so the returned `start` is the index of the first new entry in `refs`.
 */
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

/** Returns the index in `refs` just after the last entry of `previous`, or undefined if the chunks do not overlap. */
function indexAfter(previous: JobRef[], refs: JobRef[], expected: number): number | undefined {
  const endsAt = (end: number): boolean => {
    if (end < 1 || end > refs.length) return false;
    for (let back = 1; back <= Math.min(end, OVERLAP); back++)
      if (refs[end - back]!.id !== previous.at(-back)!.id) return false;
    return true;
  };
  // A list can contain duplicates, so one matching id does not show where the previous chunk ends. So the loop looks in
  // `refs` for the last ids of the previous chunk, all in the same order. It tries the expected index first, then the
  // indexes at distance 1 on both sides, then at distance 2, and so on.
  const nearest = Math.min(expected, refs.length);
  for (let distance = 0; distance <= refs.length; distance++) {
    if (endsAt(nearest - distance)) return nearest - distance;
    if (endsAt(nearest + distance)) return nearest + distance;
  }
  // The last ids of the previous chunk were not found in sequence, so another client has removed some of those ids.
  // Some ids of the previous chunk may still be in `refs`. The unread entries begin after them.
  const known = new Set(previous.map(({ id }) => id));
  if (!refs[0] || !known.has(refs[0].id)) return undefined;
  const end = refs.findIndex(({ id }) => !known.has(id));
  return end < 0 ? refs.length : end;
}
