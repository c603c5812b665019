// Going through whole job lists, to list them or to find ids.
import type { JobRef } from '../../model/job.js';
import type { OpenJobList, JobList } from './job-list.js';
import { walkList } from './walk-list.js';

const CHUNK = 2000;
/** Each chunk starts this far back, since ranks also move between finding the place and reading it. */
const OVERLAP = 50;
/** How often the end is read again while jobs keep arriving there. */
const LAST_LOOKS = 3;

/** Every job of a job list, once each, a chunk at a time. Once the walk is over, each ref's `entries` is final. */
export async function* walk(jobList: JobList): AsyncGenerator<JobRef[]> {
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

/** Every entry of a job list. An id comes as often as the job list holds it. */
export function walkEntries(jobList: JobList): AsyncGenerator<JobRef[]> {
  return jobList.readRange ? walkList(jobList, jobList.readRange) : walkSorted(jobList);
}

/** Ranks change during the walk, so each chunk starts from where the last entry of the chunk before now stands. */
async function* walkSorted(jobList: JobList): AsyncGenerator<JobRef[]> {
  let open = await jobList.open();
  const seen = new Set<string>();
  for (let rank = 0, looks = 0; open.size > 0 && looks < LAST_LOOKS;) {
    const refs = await continuation(open, rank, seen);
    const last = refs.at(-1);
    if (!last) return;
    const fresh = unseen(refs, seen);
    if (fresh.length > 0) yield fresh;
    open = await jobList.open(last);
    rank = open.anchor?.rank ?? 0;
    if (open.anchor?.found && rank >= open.size - 1) return;
    looks = refs.length < CHUNK ? looks + 1 : 0;
  }
}

/** A chunk from before `rank`, far enough back that it begins with an entry that was seen, and so leaves no gap. */
async function continuation(open: OpenJobList, rank: number, seen: Set<string>): Promise<JobRef[]> {
  for (let back = OVERLAP; ; back += Math.min(3 * back, CHUNK / 2)) {
    const refs = await open.slice(Math.max(0, rank - back), CHUNK);
    if (rank <= back || (refs[0] && seen.has(refs[0].member))) return refs;
  }
}

function unseen(refs: JobRef[], seen: Set<string>): JobRef[] {
  return refs.filter(({ member }) => seen.size < seen.add(member).size);
}

/** Looks for ids on job lists, in order, and stops once all are found. */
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
