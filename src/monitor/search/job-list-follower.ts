import type { OpenJobList, JobList } from '../../backends/job-lists/job-list.js';
import { walk } from '../../backends/job-lists/walk.js';
import { hasEnded } from '../../model/job-state.portable.js';
import type { JobRef } from '../../model/job.js';
import { isDated } from '../../model/times.portable.js';
import { sum } from '../../util/collections.js';
import type { Progress } from '../../util/progress.js';
import { Throttle } from '../../util/throttle.js';
import { READ_WHOLE, sampleEachList } from '../lists/sample.js';
import { type Labelled, streamEndTimes, streamLabelled } from '../lists/stream-jobs.js';
import type { Monitor } from '../monitor.js';
import { type Entry, isPresent, JobListCopy, type Tagged } from './job-list-copy.js';

export type Match<Tag> = Entry<Tag> & { tag: Tag };

interface Followed<Tag> {
  jobList: JobList;
  open: OpenJobList;
  copy: JobListCopy<Tag>;
}

/**
 * The time between two full checks, which compare all the job ids in memory with the ids in Redis. If one job leaves
 * and another arrives in the middle of a set, the set's size does not change, and only a full check notices.
 */
const FULL_CHECK_MS = 60_000;

/**
 * Sampling runs in rounds. A round reads a few consecutive jobs at each of many places in the lists. This array gives
 * the number of places for each round. The result of the first round is shown immediately, and all the rounds finish
 * within a second.
 */
const SAMPLE_ROUNDS = [400, 800, 1200, 2400];

/**
 * Keeps in-memory copies of Redis's queues and registries up to date, for a job index. This class reads each job once,
 * and after that reads only what has changed.
 */
export class JobListFollower<Tag> {
  /** The progress of the first read. It is undefined after all the jobs have been read. */
  progress: Progress | undefined = { done: 0, total: 0 };

  /**
   * The sampled jobs that match the filter, each with the number of jobs that it represents. This is undefined after
   * all the jobs have been read.
   */
  sample: Map<Match<Tag>, number> | undefined;

  #matches: Entry<Tag>[] = [];
  /** The in-memory copy of each list, by name. No copy is ever removed from this map, so `version` never decreases. */
  readonly #copies = new Map<string, JobListCopy<Tag>>();
  readonly #throttle = new Throttle(10);
  #checkedAt = 0;
  #stopped = false;
  #running: Promise<void> = Promise.resolve();

  constructor(
    private readonly monitor: Monitor,
    private readonly jobLists: () => JobList[],
    private readonly readJobs: (refs: JobRef[]) => Promise<Tagged<Tag>[]>,
    private readonly onProgress: () => void,
    private readonly samples = false,
  ) {}

  /** Increases with every change to any of the copies. */
  get version(): number {
    return sum([...this.#copies.values()].map((copy) => copy.version));
  }

  /**
   * Returns the jobs that match the filter. The result is this object's own array, and not a copy. If the caller sorts
   * the array, the array stays sorted for the next call, which makes the next sort faster.
   */
  matches(): Match<Tag>[] {
    if (!this.#matches.every(isPresent)) this.#matches = this.#matches.filter(isPresent);
    return this.#matches as Match<Tag>[];
  }

  /**
   * Updates the copies from Redis, after any running sync has ended. If `thorough` is true, every id is checked, even
   * if that is slow.
   */
  sync(thorough: boolean): Promise<void> {
    return (this.#running = this.#running.catch(() => undefined).then(() => this.#sync(thorough)));
  }

  /**
   * Removes these jobs from the in-memory copies. Call this after rqtop has moved the jobs to another list in Redis.
   */
  forget(refs: JobRef[]): void {
    for (const copy of this.#copies.values()) {
      if (copy.size > 0) for (const ref of refs) copy.drop(ref.member, ref.listKey);
    }
  }

  stop(): void {
    this.#stopped = true;
  }

  async #sync(thorough: boolean): Promise<void> {
    const followed = await this.#openJobLists();
    if (this.progress) {
      this.progress.total = sum(followed.map(({ open }) => open.size));
      if (this.samples && !this.sample && this.progress.total > READ_WHOLE) await this.#readSample(followed);
      await this.#check(followed);
      this.#checkedAt = performance.now();
      this.progress = this.sample = undefined;
      return;
    }
    // Calling `matches` frees the memory of removed jobs. While a list is off screen, no other code makes this call.
    this.matches();
    if (thorough) for (const { copy } of followed) await this.#dropRerun(copy);
    const suspects = await this.#readArrivals(followed);
    const startedAt = performance.now();
    const everything = thorough || startedAt - this.#checkedAt > FULL_CHECK_MS;
    if (!thorough && !this.#throttle.ready) return;
    await this.#check(everything ? followed : suspects);
    if (everything) this.#checkedAt = startedAt;
    this.#throttle.rest(startedAt);
  }

  /**
   * Reads a random sample in several rounds. Each round adds jobs to the sample, so the estimate improves. The full
   * read that follows skips the jobs that were sampled.
   */
  async #readSample(followed: Followed<Tag>[]): Promise<void> {
    this.sample = new Map();
    for (const stretches of SAMPLE_ROUNDS) {
      const drawn = await sampleEachList(
        followed.map(({ open }) => open),
        stretches,
      );
      await this.#read(followed.map(({ copy }, index) => [copy, copy.unknownAmong(drawn[index]!)]));
      this.sample = new Map(
        followed.flatMap(({ copy, open }) =>
          copy
            .entries()
            .flatMap((entry) =>
              entry.tag === undefined ? [] : [[entry as Match<Tag>, open.size / copy.size] as const],
            ),
        ),
      );
      this.onProgress();
    }
  }

  /**
   * Removes a job from the in-memory copy if the job has run again since it was read. The sync then reads that job as a
   * new job. Usually a changed score reveals a new run. But a job that never expires always has the same score, so this
   * method compares the end times of such jobs instead.
   */
  async #dropRerun(copy: JobListCopy<Tag>): Promise<void> {
    const entries = copy.entries().filter(({ ref }) => !isDated(ref.score) && hasEnded(ref.state));
    const refs = entries.map(({ ref }) => ref);
    let index = 0;
    for await (const times of streamEndTimes(this.monitor, refs)) {
      for (const time of times) {
        const entry = entries[index++]!;
        if (time !== undefined && time > entry.time) copy.drop(entry.ref.member);
      }
    }
  }

  /** Opens the job lists, and returns those that contain jobs now or contained jobs at the last sync. */
  async #openJobLists(): Promise<Followed<Tag>[]> {
    const jobLists = new Map(this.jobLists().map((jobList) => [jobList.name, jobList]));
    for (const [name, copy] of this.#copies) {
      if (jobLists.has(name)) continue;
      copy.beginCheck();
      copy.dropUnseen();
    }
    const followed = await Promise.all(
      [...jobLists.values()].map(async (jobList) => {
        const copy = this.#copies.get(jobList.name) ?? new JobListCopy<Tag>();
        this.#copies.set(jobList.name, copy);
        return { jobList, copy, open: await jobList.open() };
      }),
    );
    return followed.filter(({ open, copy }) => open.size + copy.size > 0);
  }

  /** Reads the new jobs at the start of each sorted set. Returns the job lists that may have changed in other ways. */
  async #readArrivals(followed: Followed<Tag>[]): Promise<Followed<Tag>[]> {
    const suspect = await Promise.all(
      followed.map(async ({ jobList, open, copy }) => {
        // A Redis list always needs a full check, because it can change at any position and keep the same length.
        if (!jobList.lookUp) return true;
        const arrivals = jobList.orderOf ? await copy.unknownAtTop(open) : [];
        await this.#read([[copy, arrivals]]);
        const sizeNow = arrivals.length > 0 ? (await jobList.open()).size : open.size;
        return copy.size < open.size || copy.size > sizeNow;
      }),
    );
    return followed.filter((_, index) => suspect[index]);
  }

  /** Goes through all the ids in these job lists, reads the jobs that are new, and removes the jobs that have left. */
  async #check(followed: Followed<Tag>[]): Promise<void> {
    await this.#read(this.#unknownOn(followed));
    for (const { copy } of followed) copy.dropUnseen();
  }

  async *#unknownOn(followed: Followed<Tag>[]): AsyncGenerator<[JobListCopy<Tag>, JobRef[]]> {
    for (const { jobList, copy } of followed) {
      copy.beginCheck();
      for await (const refs of walk(jobList)) {
        if (this.#stopped) return;
        yield [copy, copy.unknownAmong(refs)];
      }
    }
  }

  async #read(source: Labelled<JobListCopy<Tag>>): Promise<void> {
    for await (const [copy, jobs] of streamLabelled(this.monitor, source, this.readJobs)) {
      if (this.#stopped) return;
      for (const job of jobs) {
        const entry = copy.add(job);
        if (entry.tag !== undefined) this.#matches.push(entry);
      }
      if (!this.progress) continue;
      this.progress.done += jobs.length;
      this.onProgress();
    }
  }
}
