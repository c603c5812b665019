import { isHistory, type JobState } from '../../model/job-state.portable.js';
import { inQueue, type JobRef, newestFirst, queueOf } from '../../model/job.js';
import { compareQueues } from '../../model/queue.js';
import { groupBy } from '../../util/collections.js';
import type { Progress } from '../../util/progress.js';
import { Memo } from '../../util/throttle.js';
import { type ErrorGroup, groupErrors } from '../errors/error-groups.js';
import { FailureIndex, type FailureTag } from '../errors/failure-index.js';
import { type View, viewKey } from '../lists/view.js';
import type { Monitor } from '../monitor.js';
import { duplicatesAmong, readCalls } from './duplicates.js';
import { type Filter, matchingJobs, matchingValues, parseFilter } from './filter.js';
import { hasTime, type Tagged } from './job-list-copy.js';
import { type Match, JobListFollower } from './job-list-follower.js';

/**
 * What the index stores for a matching job. If errors are grouped, the index stores a record of the job's error. If the
 * filter looks for duplicates, the index stores a text that identifies the job's function and arguments. Otherwise the
 * index stores `true`.
 */
type Tag = FailureTag | string | true;

interface IndexOptions {
  /** Whether the caller will ask this index for error groups. */
  grouped: boolean;
  /** Whether the caller wants estimated error groups before all the jobs have been read. */
  estimates?: boolean;
  onProgress: () => void;
}

/**
 * An index of the jobs in one state that match one filter. Redis cannot search jobs, so the index reads each job once
 * in the background and keeps a small record for each job. The error groups are built from the index of failed jobs.
 */
export class JobIndex {
  readonly #follower: JobListFollower<Tag>;
  readonly #filter: Filter;
  /**
   * The errors of all failed jobs, including jobs that the filter excludes. Because all the errors are grouped, an
   * error group has the same id under any filter.
   */
  readonly #failures: FailureIndex | undefined;
  /** The ids of the jobs that the filter could not search, for example because their arguments are too large. */
  readonly #unsearched = new Set<string>();
  readonly #lists = new Map<string, Memo<JobRef[]>>();
  readonly #groups = new Map<string, Memo<ErrorGroup[]>>();
  #estimate: { sample: object; key: string; groups: ErrorGroup[] } | undefined;
  /**
   * A counter that increases with each change that must be shown immediately. Each increase invalidates the cached
   * results.
   */
  #urgency = 0;

  constructor(
    private readonly monitor: Monitor,
    private readonly view: View,
    { grouped, estimates = false, onProgress }: IndexOptions,
  ) {
    this.#filter = parseFilter(view.filter ?? '', monitor.now());
    if (view.state === 'failed' && (grouped || this.#filter.byCause.length > 0))
      this.#failures = new FailureIndex(this.#filter.byCause.length > 0);
    this.#follower = new JobListFollower<Tag>(
      monitor,
      () => monitor.jobLists(view.state, view.scope),
      this.#readJobs,
      onProgress,
      estimates && view.state === 'failed',
    );
  }

  get unsearched(): number {
    return this.#unsearched.size;
  }

  /** The progress of the first read. It is undefined after all the jobs have been read. */
  get progress(): Progress | undefined {
    return this.#follower.progress && { ...this.#follower.progress };
  }

  get isEstimating(): boolean {
    return this.#follower.sample !== undefined;
  }

  /** Brings the index up to date with Redis. Resolves to true if anything changed. */
  async sync(thorough = false): Promise<boolean> {
    const [version, loading] = [this.#follower.version, this.#follower.progress !== undefined];
    await this.#follower.sync(thorough);
    if (thorough || loading) this.#urgency++;
    return loading || version !== this.#follower.version;
  }

  forget(refs: JobRef[]): void {
    this.#follower.forget(refs);
    this.#urgency++;
  }

  stop(): void {
    this.#follower.stop();
  }

  /** Returns references to the jobs of `view`, in the order shown on screen. This index must contain all those jobs. */
  refs(view: View): JobRef[] {
    return this.#recall(this.#lists, view, this.#filter.byAge.length > 0, () => {
      const sorted = this.#follower.matches().sort(orderFor(this.view.state));
      return this.#narrow(sorted, view).map(({ ref }) => ref);
    });
  }

  groups(view: View, now: number): ErrorGroup[] {
    const { sample } = this.#follower;
    if (sample) {
      const key = viewKey(view);
      if (this.#estimate?.sample !== sample || this.#estimate.key !== key) {
        const matches = this.#narrow([...sample.keys()], view) as Match<FailureTag>[];
        this.#estimate = {
          sample,
          key,
          groups: groupErrors(matches, this.#failures!.causes, now, false, (match) => sample.get(match)!),
        };
      }
      return this.#estimate.groups;
    }
    this.#estimate = undefined;
    return this.#recall(this.#groups, view, true, () =>
      groupErrors(
        this.#narrow(this.#follower.matches(), view) as Match<FailureTag>[],
        this.#failures!.causes,
        now,
        !view.filter && !view.scope,
      ),
    );
  }

  /**
   * Returns the jobs of `view` that failed at the time `from` or later. The map lists each job under the id of its
   * error group, and under the id of its subgroup (variant).
   */
  recentByCause(view: View, from: number): Map<string, JobRef[]> {
    const { causes } = this.#failures!;
    const recent = this.#narrow(this.#follower.matches(), view).filter(
      ({ time }) => hasTime(time) && time >= from,
    );
    return new Map(
      (['variant', 'row'] as const).flatMap((level) =>
        [...groupBy(recent, ({ tag }) => causes.get((tag as FailureTag).wording)![level].id)].map(
          ([id, matches]): [string, JobRef[]] => [id, matches.map(({ ref }) => ref)],
        ),
      ),
    );
  }

  /**
   * Returns a cached value for a view. If `ages` is true, the value depends on the current time, and is computed again
   * each second even if no job has changed.
   */
  #recall<Value>(memos: Map<string, Memo<Value>>, view: View, ages: boolean, compute: () => Value): Value {
    const key = viewKey(view);
    // Only two views are cached. Each value may be as large as the index, and at most two views are in use at a time.
    if (!memos.has(key) && memos.size >= 2) memos.delete(memos.keys().next().value!);
    if (!memos.has(key)) memos.set(key, new Memo());
    // The version and the time can only increase, so their sum changes whenever one of them changes.
    const version = this.#follower.version + (ages ? Math.floor(performance.now() / 1000) : 0);
    return memos.get(key)!.get(version, this.#urgency, compute);
  }

  readonly #readJobs = async (all: JobRef[]): Promise<Tagged<Tag>[]> => {
    const { monitor } = this;
    const { byText, byValue } = this.#filter;
    const onUnsearched = ({ id }: JobRef): unknown => this.#unsearched.add(id);
    // If the filter tests only values such as the arguments, the rest of a job is read only if those values match.
    const startsWithValues = byValue.length > 0 && byText.length === 0 && !this.#failures;
    const kept = startsWithValues ? await matchingValues(monitor, byValue, all, onUnsearched) : undefined;
    const jobs = await monitor.jobs(kept ? [...kept] : all, true);
    const matching = kept
      ? new Set(jobs)
      : await matchingJobs(monitor, this.#filter, jobs, (job) => onUnsearched(job.ref));
    // Only a pending job can be a duplicate. Scheduled jobs with the same function and arguments are not duplicates,
    // because they are meant to run at different times.
    const comparesCalls =
      this.#filter.byCopies.some(({ kind }) => kind === 'duplicate') && this.view.state === 'pending';
    const refs = comparesCalls ? [...matching].map(({ ref }) => ref) : [];
    const calls = (await readCalls(monitor, refs)).values();
    const tagged = jobs.map((job): Tagged<Tag> => {
      const failure = this.#failures?.add(job);
      return {
        ref: job.ref,
        time: job.time,
        tag: matching.has(job) ? (failure ?? calls.next().value ?? true) : undefined,
      };
    });
    if (kept)
      for (const ref of all) if (!kept.has(ref)) tagged.push({ ref, time: undefined, tag: undefined });
    return tagged;
  };

  #byCopies(matches: Match<Tag>[]): Match<Tag>[] {
    const { byCopies } = this.#filter;
    if (byCopies.length === 0) return matches;
    const copies = matches.flatMap(({ ref, time, tag }) =>
      typeof tag === 'string' ? { ref, time, call: tag } : [],
    );
    const duplicates = new Set(duplicatesAmong(copies).map(({ ref }) => ref));
    return matches.filter(({ ref }) =>
      byCopies.every(
        ({ kind, wanted }) =>
          (kind === 'duplicate' ? duplicates.has(ref) : ref.entries !== undefined) === wanted,
      ),
    );
  }

  #narrow(all: Match<Tag>[], { scope, causeId }: View): Match<Tag>[] {
    const [{ byAge, byCause }, now] = [this.#filter, this.monitor.now()];
    const matches = this.#byCopies(all);
    const causes = [...byCause, ...(causeId === undefined ? [] : [{ ids: [causeId], wanted: true }])].map(
      ({ ids, wanted }) => ({ tests: ids.flatMap((id) => this.#failures?.testFor(id) ?? []), wanted }),
    );
    if (!scope && causes.length === 0 && byAge.length === 0) return matches;
    // A scheduled job's time is its due time. A job that is not due yet has no age, so it matches no `since:` or
    // `before:` term, not even a negated term.
    const passes = (test: Filter['byAge'][number], time: number): boolean =>
      (time <= now || this.view.state !== 'scheduled') && test(hasTime(time) ? now - time : undefined, now);
    return matches.filter(
      ({ ref, tag, time }) =>
        inQueue(ref, scope) &&
        causes.every(({ tests, wanted }) => tests.some((has) => has(tag as FailureTag)) === wanted) &&
        byAge.every((test) => passes(test, time)),
    );
  }
}

function orderFor(state: JobState): (a: Match<Tag>, b: Match<Tag>) => number {
  if (state === 'pending')
    return (a, b) => compareQueues(queueOf(a.ref), queueOf(b.ref)) || a.ref.rank - b.ref.rank;
  return isHistory(state) ? newestFirst : (a, b) => newestFirst(b, a);
}
