import type { OpenJobList, JobList } from '../../backends/job-lists/job-list.js';
import { walk } from '../../backends/job-lists/walk.js';
import { hasEnded } from '../../model/job-state.portable.js';
import type { Job, JobRef } from '../../model/job.js';
import { isDated } from '../../model/times.portable.js';
import { sum } from '../../util/collections.js';
import type { Progress } from '../../util/progress.js';
import { Throttle } from '../../util/throttle.js';
import { READ_WHOLE, sampleEachList } from '../lists/sample.js';
import { type Labelled, streamEndTimes, streamLabelledJobs } from '../lists/stream-jobs.js';
import type { Monitor } from '../monitor.js';
import { type Entry, isPresent, JobListCopy } from './job-list-copy.js';

export type Match<Tag> = Entry<Tag> & { tag: Tag };

interface Followed<Tag> {
  jobList: JobList;
  open: OpenJobList;
  copy: JobListCopy<Tag>;
}

/** A removal and an arrival below the top of a set cancel out in its size; a full check catches them. */
const FULL_CHECK_MS = 60_000;

/** Stretches of a few jobs. The first round is on screen at once, and all of them within a second. */
const SAMPLE_ROUNDS = [400, 800, 1200, 2400];

/** Keeps a job index's copies of its job lists in step with Redis. It reads each job once, and afterwards only what has changed. */
export class JobListFollower<Tag> {
  /** Undefined once everything has been read. */
  progress: Progress | undefined = { done: 0, total: 0 };

  /** While the rest is being read: the matches of a fair sample, and how many jobs each stands for. */
  sample: Map<Match<Tag>, number> | undefined;

  #matches: Entry<Tag>[] = [];
  /** Never emptied, so that `version` only grows. */
  readonly #copies = new Map<string, JobListCopy<Tag>>();
  readonly #throttle = new Throttle(10);
  #checkedAt = 0;
  #stopped = false;
  #running: Promise<void> = Promise.resolve();

  constructor(
    private readonly monitor: Monitor,
    private readonly jobLists: () => JobList[],
    private readonly tagsOf: (jobs: Job[]) => Promise<(Tag | undefined)[]>,
    private readonly onProgress: () => void,
    private readonly samples = false,
  ) {}

  /** Grows with every change. */
  get version(): number {
    return sum([...this.#copies.values()].map((copy) => copy.version));
  }

  /** The array is the follower's own, so sorting it makes the next sort cheap. */
  matches(): Match<Tag>[] {
    if (!this.#matches.every(isPresent)) this.#matches = this.#matches.filter(isPresent);
    return this.#matches as Match<Tag>[];
  }

  /** Catches up with Redis, after any sync that is under way. `thorough` checks every id, whatever that costs. */
  sync(thorough: boolean): Promise<void> {
    return (this.#running = this.#running.catch(() => undefined).then(() => this.#sync(thorough)));
  }

  /** Drops jobs that this process has just moved. */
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
    // Dropped entries are let go here too, since nothing asks for the matches of a list that is off screen.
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

  /** Each round is a fair sample by itself, and adds to those before. Its jobs are not read again afterwards. */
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

  /** Where the score is no date, a job that has run and ended again shows only in its own end time. */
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

  /** The job lists that hold, or held, anything. */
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

  /** Reads what is new at the top of each sorted set. Returns the job lists that have changed in other ways. */
  async #readArrivals(followed: Followed<Tag>[]): Promise<Followed<Tag>[]> {
    const suspect = await Promise.all(
      followed.map(async ({ jobList, open, copy }) => {
        // A list can change anywhere and keep its length.
        if (!jobList.lookUp) return true;
        const arrivals = jobList.orderOf ? await copy.unknownAtTop(open) : [];
        await this.#read([[copy, arrivals]]);
        const sizeNow = arrivals.length > 0 ? (await jobList.open()).size : open.size;
        return copy.size < open.size || copy.size > sizeNow;
      }),
    );
    return followed.filter((_, index) => suspect[index]);
  }

  /** Walks all the ids of these job lists, reads the jobs that are new, and drops those that have gone. */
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
    for await (const [copy, jobs] of streamLabelledJobs(this.monitor, source)) {
      if (this.#stopped) return;
      const tags = await this.tagsOf(jobs);
      for (const [index, job] of jobs.entries()) {
        const entry = copy.add(job, tags[index]);
        if (entry.tag !== undefined) this.#matches.push(entry);
      }
      if (!this.progress) continue;
      this.progress.done += jobs.length;
      this.onProgress();
    }
  }
}
