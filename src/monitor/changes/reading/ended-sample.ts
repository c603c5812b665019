// Keeps a sample of the finished jobs or of the failed jobs. The sample has all the recent jobs, up to a limit. The
// older the jobs are, the fewer of them are in the sample. So the cost of the first read hardly depends on the number
// of jobs in Redis. After the first read, only new jobs are read.
import type { JobList, OpenJobList } from '../../../backends/job-lists/job-list.js';
import { entryKey, type JobRef } from '../../../model/job.js';
import { spreadOut, sum } from '../../../util/collections.js';
import { countOf, type SeenJob } from '../evidence.js';

/** The first read takes about `SPREAD` jobs from all parts of the lists, and then up to `RECENT` extra recent jobs. */
const SPREAD = 4000;
const RECENT = 6000;
/**
 * New jobs make the sample grow. At this size, it is reduced by a quarter. Finished jobs have the lower limit, because
 * they arrive all the time, and because a rare one is less important than a rare failure.
 */
const MOST = { finished: 8000, failed: 20_000 };
/**
 * One update reads at most this many new jobs from a list. If more jobs have arrived, each job that is read represents
 * several jobs.
 */
const ARRIVALS = 500;
/**
 * The shortest time between two samples of the same list. A list must be sampled again if some of its new jobs are not
 * at the start of the list.
 */
const RESAMPLE_MS = 30_000;
/**
 * A registry's scores are whole seconds, so jobs that end within a few seconds of each other can be in any order. rqtop
 * therefore also looks for new jobs this many seconds below the newest known score.
 */
const SCORE_SLACK = 2;

interface Followed {
  jobList: JobList;
  open: OpenJobList;
  jobs: SeenJob[];
  /**
   * The expected number of jobs in the list. The real number differs if jobs have left the list, or if new jobs were
   * inserted further down than the start of the list.
   */
  size: number;
  /**
   * `keys` identifies the entries that are at the start of the list and have already been counted. `score` is the
   * lowest score at which rqtop looks for new entries.
   */
  newest: { keys: Set<string>; score: number };
  sampledAt: number;
  isOutdated: boolean;
}

export class EndedSample {
  readonly #lists = new Map<string, Followed>();

  /**
   * If `remembers` is true, a recent job stays in the sample after the job has expired from Redis. A job that was
   * deleted before its expiry time stays too, but only until its list is sampled again.
   */
  constructor(
    private readonly read: (refs: JobRef[]) => Promise<SeenJob[]>,
    private readonly remembers: boolean,
  ) {}

  get jobs(): SeenJob[] {
    return ([] as SeenJob[]).concat(...[...this.#lists.values()].map(({ jobs }) => jobs));
  }

  /** Whether at least one of the lists needs to be sampled again. */
  get isOutdated(): boolean {
    return [...this.#lists.values()].some(({ isOutdated }) => isOutdated);
  }

  /** Updates the sample from these lists. A job counts as recent if it ended after `recentFrom`. */
  async update(jobLists: JobList[], recentFrom: number, now: number): Promise<void> {
    const lists = await Promise.all(
      jobLists.map(async (jobList) => {
        const open = await jobList.open();
        const newest = { keys: new Set<string>(), score: -Infinity };
        const list = this.#lists.get(jobList.name) ?? {
          jobs: [],
          size: 0,
          newest,
          sampledAt: -Infinity,
          isOutdated: true,
        };
        const followed = Object.assign(list, { jobList, open });
        this.#lists.set(jobList.name, followed);
        return followed;
      }),
    );
    for (const list of lists)
      if (list.open.size === 0 && list.jobs.length === 0) [list.size, list.isOutdated] = [0, false];
    // The new jobs are added afterwards, so that the history counts each of them with its own weight.
    this.#keepWithinBounds();
    await Promise.all(
      lists.filter((list) => !list.isOutdated).map((list) => this.#follow(list, recentFrom, now)),
    );
    const due = lists.filter(({ isOutdated, sampledAt }) => isOutdated && now - sampledAt >= RESAMPLE_MS);
    if (due.length > 0) await this.#sample(due, recentFrom, now);
    if (this.remembers)
      for (const list of lists)
        list.jobs = list.jobs.filter((job) => (job.endedAt ?? 0) >= recentFrom || !hasExpired(job, now));
  }

  async #sample(lists: Followed[], recentFrom: number, now: number): Promise<void> {
    const known = new Map(lists.flatMap(({ jobs }) => jobs).map((job) => [entryKey(job.ref), job]));
    const readRanks = async (ranksOf: (list: Followed, index: number) => number[]): Promise<SeenJob[][]> => {
      const refs = await Promise.all(lists.map((list, index) => refsAt(list.open, ranksOf(list, index))));
      const fresh = refs.flat().filter((ref) => !known.has(entryKey(ref)));
      for (const job of await this.read(fresh)) known.set(entryKey(job.ref), job);
      return refs.map((own) => own.map((ref) => Object.assign(known.get(entryKey(ref))!, { ref })));
    };
    const sizes = [...this.#lists.values()].map(({ open }) => open.size);
    const depth = depthFor(SPREAD, (tried) => sum(sizes.map((size) => spreadRanks(size, tried).length)));
    const spread = await readRanks(({ open }) => spreadRanks(open.size, depth));
    const gaps = spread.map((jobs, index) =>
      recentGaps(jobs, recentFrom, lists[index]!.jobList.orderOf !== undefined),
    );
    const stride = Math.ceil(sum(gaps.flat().map(([from, to]) => to - from - 1)) / RECENT);
    const between = await readRanks((_, index) =>
      gaps[index]!.flatMap(([from, to]) =>
        Array.from(
          { length: Math.floor((to - from - 1) / stride) },
          (__, step) => from + (step + 1) * stride,
        ),
      ),
    );

    lists.forEach((list, index) => {
      const jobs = [...new Set([...spread[index]!, ...between[index]!])].sort(
        (a, b) => a.ref.rank - b.ref.rank,
      );
      jobs.forEach(
        (job, position) => (job.weight = Math.max(1, (jobs[position + 1]?.ref.rank ?? 0) - job.ref.rank)),
      );
      const current = new Set(jobs);
      const expired = this.remembers
        ? list.jobs.filter((job) => hasExpired(job, now) && !current.has(job))
        : [];
      Object.assign(list, {
        jobs: [...jobs, ...expired],
        size: list.open.size,
        sampledAt: now,
        isOutdated: false,
      });
      noteNewest(
        list,
        jobs.map(({ ref }) => ref),
      );
    });
  }

  async #follow(list: Followed, recentFrom: number, now: number): Promise<void> {
    const { jobList, open } = list;
    if (open.size === 0 && list.size === 0) return;
    if (!jobList.orderOf) return void (list.isOutdated = true);
    const top = await newestRefs(list);
    if (!top) return void (list.isOutdated = true);
    const arrivals = top.filter((ref) => !list.newest.keys.has(entryKey(ref)));
    const jobs = await this.read(spreadOut(arrivals, ARRIVALS));
    for (const job of jobs) job.weight = arrivals.length / jobs.length;
    noteNewest(list, top);
    list.jobs = jobs.concat(list.jobs);
    list.size += arrivals.length;

    if (this.remembers) {
      // Finished jobs expire all the time, so the list's expected size is calculated from the sampled jobs that have
      // not expired yet.
      const expiredBefore = now - 1000 * SCORE_SLACK;
      const kept = list.jobs.filter((job) => !hasExpired(job, expiredBefore));
      list.size = countOf(kept) - 1 + kept.reduce((most, { weight }) => Math.max(most, weight), 1);
    } else if ((arrivals.length > 0 ? await jobList.open() : open).size < list.size)
      await this.#dropGone(list, recentFrom);
    list.isOutdated = open.size > list.size;
  }

  /**
   * Removes a recent job from the sample if the job is no longer in its Redis list. Older jobs stay in the sample,
   * because they still show what was usual in the past.
   */
  async #dropGone(list: Followed, recentFrom: number): Promise<void> {
    const recent = new Set(list.jobs.filter(({ endedAt = 0 }) => endedAt >= recentFrom));
    const present = new Set((await list.jobList.lookUp!([...recent].map(({ ref }) => ref.id))).map(entryKey));
    list.jobs = list.jobs.filter((job) => !recent.has(job) || present.has(entryKey(job.ref)));
    list.size = list.open.size;
  }

  /**
   * Limits the size of the whole sample. A list that has no more than an equal share of the sample keeps all its jobs.
   * The other lists lose their older jobs most of all.
   */
  #keepWithinBounds(): void {
    const lists = [...this.#lists.values()].filter(({ jobs }) => jobs.length > 0);
    const most = this.remembers ? MOST.finished : MOST.failed;
    const countIn = (some: Followed[]): number => sum(some.map(({ jobs }) => jobs.length));
    if (countIn(lists) <= most) return;
    const target = 0.75 * most;
    const long = lists.filter(({ jobs }) => jobs.length > target / lists.length);
    const room = target - countIn(lists) + countIn(long);
    const depth = depthFor(room, (tried) => sum(long.map(({ jobs }) => keptOf(jobs, tried).length)));
    for (const list of long) {
      const [all, kept] = [list.jobs, keptOf(list.jobs, depth)];
      list.jobs = kept.map((index, position) => {
        all[index]!.weight = countOf(all.slice(index, kept[position + 1]));
        return all[index]!;
      });
    }
  }
}

/**
 * Returns the indexes of the jobs that stay in a reduced sample. Each of these jobs will also represent the dropped jobs
 * after it. The jobs that stay are spread like the ranks of `spreadRanks`.
 */
function keptOf(jobs: SeenJob[], depth: number): number[] {
  const kept: number[] = [];
  let [rank, keptRank] = [0, 0];
  jobs.forEach(({ weight }, index) => {
    if (rank + weight - keptRank > keptRank / depth || index === jobs.length - 1) {
      kept.push(index);
      keptRank = rank;
    }
    rank += weight;
  });
  return kept;
}

function hasExpired({ endedAt = 0, keptMs = Infinity }: SeenJob, now: number): boolean {
  return endedAt + keptMs < now;
}

function noteNewest(list: Followed, refs: JobRef[]): void {
  const score = (refs[0]?.score ?? list.newest.score + SCORE_SLACK) - SCORE_SLACK;
  list.newest = { score, keys: new Set(refs.filter((ref) => (ref.score ?? 0) >= score).map(entryKey)) };
}

/** Reads the entries at the start of a list that may be new. Returns undefined if there are too many to read. */
async function newestRefs({ open, newest }: Followed): Promise<JobRef[] | undefined> {
  for (let count = newest.keys.size + 16; count <= 4 * RECENT; count *= 4) {
    const refs = await open.slice(0, count);
    const top = refs.filter(({ score = 0 }) => score >= newest.score);
    if (top.length < count) return top;
  }
  return undefined;
}

/**
 * Returns the ranks (positions in a list) to sample. The first `2 * depth` ranks are all included. Further down the
 * list, the distance between two sampled ranks grows in proportion to the rank.
 */
function spreadRanks(size: number, depth: number): number[] {
  const ranks = [];
  for (let rank = 0; rank < size - 1; rank += Math.max(1, Math.floor(rank / depth))) ranks.push(rank);
  return size > 0 ? [...ranks, size - 1] : [];
}

/** Returns the largest depth at which a sample has at most `most` jobs. `sizeAt` gives its size at a depth. */
function depthFor(most: number, sizeAt: (depth: number) => number): number {
  let depth = most;
  while (depth > 8 && sizeAt(depth) > most) depth *= 0.8;
  return depth;
}

/**
 * Returns the unread ranges of a list that may contain recent jobs. Each range lies between two sampled jobs. A list is
 * sorted by expiry time, so recent jobs with a shorter TTL are further down the list. For that reason, a range is also
 * returned if the job after the range has a shorter TTL than the job before the range.
 */
function recentGaps(jobs: SeenJob[], recentFrom: number, isOrdered: boolean): [from: number, to: number][] {
  return jobs.slice(1).flatMap((next, index): [number, number][] => {
    const job = jobs[index]!;
    const isRecent = Math.max(job.endedAt ?? 0, next.endedAt ?? 0) >= recentFrom;
    const changesTtl = (next.keptMs ?? 0) < (job.keptMs ?? 0) * 0.9;
    return next.ref.rank > job.ref.rank + 1 && (isRecent || changesTtl || !isOrdered)
      ? [[job.ref.rank, next.ref.rank]]
      : [];
  });
}

/** Reads the entries at these ranks (positions in the list). Ranks that are close together share one command. */
async function refsAt(open: OpenJobList, ranks: number[]): Promise<JobRef[]> {
  const ranges: [from: number, to: number][] = [];
  for (const rank of ranks) {
    const last = ranges.at(-1);
    if (last && rank - last[1] <= 4) last[1] = rank;
    else ranges.push([rank, rank]);
  }
  const wanted = new Set(ranks);
  const parts = await Promise.all(ranges.map(([from, to]) => open.slice(from, to - from + 1)));
  return parts.flatMap((refs, index) =>
    refs
      .map((ref, offset) => ({ ...ref, rank: ranges[index]![0] + offset }))
      .filter(({ rank }) => wanted.has(rank)),
  );
}
