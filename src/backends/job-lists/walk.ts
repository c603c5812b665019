// Functions that read a whole list or sorted set in chunks, to list its jobs or to find ids.
import type { JobRef } from '../../model/job.js';
import type { OpenJobList, JobList } from './job-list.js';
import { walkList } from './walk-list.js';

const CHUNK = 2000;
/**
 * Each chunk starts this many entries before the end of the previous chunk. One Redis call finds that end, and a second
 * call reads the new chunk. Other clients can shift the entries after the first call and before the second.
 */
const OVERLAP = 50;
/** New jobs may keep arriving at the end of a sorted set. So reading stops after reaching the end this many times. */
const MAX_END_READS = 3;

/**
 * Yields every job once, one chunk at a time. A job's `entries` field counts how often its id occurs. That count can
 * still grow after the job is yielded, and is final only when the whole list has been read.
 */
export async function* walk(jobList: JobList): AsyncGenerator<JobRef[], void> {
  if (!jobList.readRange) return yield* walkSorted(jobList);
  const seen = new Map<string, JobRef>();
  for await (const refs of walkList(jobList, jobList.readRange)) {
    const fresh = refs.filter((ref) => {
      const first = seen.get(ref.id);
      if (first) first.entries = (first.entries ?? 1) + 1;
      else seen.set(ref.id, ref);
      return !first;
    });
    if (fresh.length > 0) yield fresh;
  }
}

/** Yields every id, one chunk at a time. An id that occurs several times is yielded several times. */
export function walkEntries(jobList: JobList): AsyncGenerator<JobRef[]> {
  return jobList.readRange ? walkList(jobList, jobList.readRange) : walkSorted(jobList);
}

/**
 * Reads a sorted set in chunks. Other clients can change the ranks between two reads. So after each chunk, the function
 * looks up the current rank of the chunk's last member, and continues from there.
 */
async function* walkSorted(jobList: JobList): AsyncGenerator<JobRef[], void> {
  let open = await jobList.open();
  const seen = new Set<string>();
  for (let rank = 0, endReads = 0; open.size > 0 && endReads < MAX_END_READS;) {
    const refs = await continuation(open, rank, seen);
    const last = refs.at(-1);
    if (!last) return;
    const fresh = unseen(refs, seen);
    if (fresh.length > 0) yield fresh;
    open = await jobList.open(last);
    rank = open.anchor?.rank ?? 0;
    if (open.anchor?.found && rank >= open.size - 1) return;
    endReads = refs.length < CHUNK ? endReads + 1 : 0;
  }
}

/**
 * Reads a chunk that starts before `rank`. The function moves the start back until the first entry of the chunk is in
 * `seen`. Such an overlap with an earlier chunk shows that no entry was skipped.
 */
async function continuation(open: OpenJobList, rank: number, seen: Set<string>): Promise<JobRef[]> {
  for (let back = OVERLAP; ; back += Math.min(3 * back, CHUNK / 2)) {
    const refs = await open.slice(Math.max(0, rank - back), CHUNK);
    if (rank <= back || (refs[0] && seen.has(refs[0].member))) return refs;
  }
}

function unseen(refs: JobRef[], seen: Set<string>): JobRef[] {
  return refs.filter(({ member }) => seen.size < seen.add(member).size);
}

/** Searches each of `jobLists` in turn for the ids, and stops when all the ids are found. */
export async function findInJobLists(jobLists: JobList[], ids: string[]): Promise<Map<string, JobRef>> {
  const found = new Map<string, JobRef>();
  const wanted = new Set(ids);
  const take = (refs: JobRef[]): void => {
    for (const ref of refs) if (wanted.delete(ref.id)) found.set(ref.id, ref);
  };
  const opened = wanted.size > 0 ? await Promise.all(jobLists.map((jobList) => jobList.open())) : [];
  for (const [index, jobList] of jobLists.entries()) {
    const size = opened[index]?.size ?? 0;
    if (size === 0 || wanted.size === 0) continue;
    if (jobList.lookUp && wanted.size < size) {
      take(await jobList.lookUp([...wanted]));
      continue;
    }
    for await (const refs of walk(jobList)) {
      take(refs);
      if (wanted.size === 0) break;
    }
  }
  return found;
}
