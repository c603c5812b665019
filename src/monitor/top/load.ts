// Reads the data for the top screen and `rqtop top`, which show how the workers spend their time, and which jobs are
// waiting. This module never writes to Redis.
import { hasEnded, JOB_STATES, type JobState } from '../../model/job-state.portable.js';
import { DEFAULT_RESULT_TTL_MS, type Job, type JobRef, keptMsOf } from '../../model/job.js';
import { isStuck } from '../../model/stuck.js';
import { groupBy, isDefined, sum } from '../../util/collections.js';
import { formatBytes, formatCount, formatDuration, formatSeconds, UNKNOWN } from '../../util/format.js';
import { UsageProblem } from '../../util/problem.js';
import { READ_WHOLE, sampleOf } from '../lists/sample.js';
import { streamJobs } from '../lists/stream-jobs.js';
import { countIn } from '../live/overview.js';
import type { Monitor } from '../monitor.js';
import { type Filter, matchingJobs, parseFilter } from '../search/filter.js';
import type { Tagged } from '../search/job-list-copy.js';
import { JobListFollower } from '../search/job-list-follower.js';
import { EndedJobs } from './ended-jobs.js';
import { type Grouping, hasRepeatedIds, type Seen, type TopRow, topRows } from './rows.js';

export const DEFAULT_WINDOW_MS = 15 * 60_000;
/** For the first, quick result, at most this many ended jobs are read. If there are more, a sample is used instead. */
const FIRST_ANSWER = 3000;
/**
 * The top screen covers only the period for which Redis keeps ended jobs. When rqtop computes that period, it ignores
 * the jobs with the shortest TTLs. Otherwise a few jobs with a very short `result_ttl` would make the period very
 * short. This constant is the fraction of the jobs that rqtop ignores.
 */
const RARE_SHARE = 0.05;
const ENDED = ['finished', 'failed'] as const;
/** The states of waiting jobs. A scheduled job is counted only if it is waiting for a retry. */
const WAITING = ['pending', 'scheduled'] as const;

export interface Top {
  by: Grouping;
  rows: TopRow[];
  /** The length of the period that the rows cover. Both finished and failed jobs are known for the whole period. */
  spanMs: number;
  /** True if some figures are estimated from a sample. */
  estimated: boolean;
  hasBytes: boolean;
}

export class Load {
  readonly #filter: Filter;
  readonly #stop = new AbortController();
  readonly #ended: Record<(typeof ENDED)[number], EndedJobs>;
  readonly #waiting: Record<(typeof WAITING)[number], JobListFollower<Seen>>;
  /** Pending jobs with the same function and queue share one record, to save memory. */
  readonly #kinds = new Map<string, Seen>();
  /** A sample of the jobs in each state. A state has a sample here only until all of its jobs have been read. */
  readonly #samples = new Map<JobState, Seen[]>();
  #running: Seen[] = [];
  #sizes: Seen[] | undefined;
  #watched: { since: number; last: number } | undefined;

  constructor(
    private readonly monitor: Monitor,
    private readonly windowMs: number,
    filter = '',
  ) {
    this.#filter = parseFilter(filter, monitor.now());
    if (this.#filter.byCause.length > 0)
      throw new UsageProblem('`rqtop top` cannot filter by "cause:", because only failed jobs have a cause.');
    if (this.#filter.byCopies.length > 0)
      throw new UsageProblem(
        '`rqtop top` cannot filter by "is:duplicate" or "is:repeated". Use `rqtop jobs`.',
      );
    const endedIn = (state: JobState): EndedJobs =>
      new EndedJobs(
        () => monitor.jobLists(state),
        async (refs) => {
          const jobs = await monitor.jobs(refs, true);
          return (await this.#seenOf(jobs)).map((seen, index) => ({ seen, endedAt: jobs[index]!.time ?? 0 }));
        },
      );
    this.#ended = { finished: endedIn('finished'), failed: endedIn('failed') };
    const kindsOf = async (refs: JobRef[]): Promise<Tagged<Seen>[]> => {
      const jobs = await monitor.jobs(refs, true);
      return (await this.#seenOf(jobs)).map((seen, index) => ({
        ref: jobs[index]!.ref,
        time: jobs[index]!.time,
        tag: seen?.isRetry ? seen : seen?.state === 'pending' ? this.#kindOf(seen) : undefined,
      }));
    };
    const waitingIn = (state: JobState): JobListFollower<Seen> =>
      new JobListFollower(
        monitor,
        () => monitor.jobLists(state),
        kindsOf,
        () => undefined,
      );
    this.#waiting = { pending: waitingIn('pending'), scheduled: waitingIn('scheduled') };
  }

  /**
   * Updates the data from Redis. If `exact` is false and a state has too many jobs to read quickly, only a sample of
   * those jobs is read.
   */
  async read(exact: boolean): Promise<void> {
    const { monitor } = this;
    const now = monitor.now();
    const sample = async (state: JobState): Promise<unknown> =>
      this.#samples.set(state, await this.#sample(state));
    const readWaiting = async (state: (typeof WAITING)[number]): Promise<unknown> => {
      if (!exact && (countIn(monitor.latest!, state) ?? 0) > READ_WHOLE) return sample(state);
      await this.#waiting[state].sync(false);
      return this.#samples.delete(state);
    };
    const readEnded = async (state: (typeof ENDED)[number]): Promise<unknown> =>
      (await this.#ended[state].catchUp(
        now - this.windowMs,
        exact ? Infinity : FIRST_ANSWER,
        this.#stop.signal,
      ))
        ? this.#samples.delete(state)
        : sample(state);
    await Promise.all([...WAITING.map(readWaiting), ...ENDED.map(readEnded), this.readRunning()]);
    const isUnbroken = this.#watched && now - this.#watched.last < this.#keptMs();
    this.#watched = { since: isUnbroken ? this.#watched!.since : now, last: now };
  }

  /** Updates the running jobs from the data of the latest poll. This is cheap enough to call at every poll. */
  async readRunning(): Promise<void> {
    const started = this.monitor.latest!.started.filter((job) => !isStuck(job) && !job.movedOn);
    this.#running = (await this.#seenOf(started)).filter(isDefined);
  }

  /** Measures the memory use of a sample of the jobs in every state, including jobs from before the time window. */
  async readSizes(): Promise<void> {
    this.#sizes = (await Promise.all(JOB_STATES.map((state) => this.#sample(state, true)))).flat();
  }

  top(by: Grouping, withBytes: boolean): Top {
    const now = this.monitor.now();
    const spanMs = Math.min(this.windowMs, now - (this.#watched?.since ?? now) + this.#keptMs());
    const waiting = WAITING.flatMap(
      (state) =>
        this.#samples.get(state)?.filter(({ isRetry }) => isRetry || state === 'pending') ??
        [...groupBy(this.#waiting[state].matches(), ({ tag }) => tag)].map(([seen, alike]) => ({
          ...seen,
          weight: sum(alike.map(({ ref }) => ref.entries ?? 1)),
          distinct: alike.length,
        })),
    );
    const jobs = [
      ...waiting,
      ...this.#running,
      ...ENDED.flatMap((state) => this.#endedSince(state, now - spanMs)),
    ];
    const sizes = withBytes ? this.#sizes : undefined;
    return {
      by,
      rows: topRows(jobs, sizes, by, now - spanMs, now),
      spanMs,
      estimated: this.#samples.size > 0,
      hasBytes: sizes !== undefined,
    };
  }

  stop(): void {
    this.#stop.abort();
    for (const state of WAITING) this.#waiting[state].stop();
  }

  #endedSince(state: (typeof ENDED)[number], from: number): Seen[] {
    return (
      this.#samples.get(state)?.filter(({ endedAt = 0 }) => endedAt >= from) ?? this.#ended[state].since(from)
    );
  }

  /**
   * Returns how long Redis keeps ended jobs. By default, finished jobs are kept for minutes and failed jobs for a year.
   * The shorter time is returned, so that finished and failed jobs are counted over the same period.
   */
  #keptMs(): number {
    const [finished, failed] = ENDED.map((state) => {
      const kept = Float64Array.from(this.#endedSince(state, 0), ({ keptMs = Infinity }) => keptMs).sort();
      return kept[Math.floor(kept.length * RARE_SHARE)];
    });
    return Math.min(finished ?? DEFAULT_RESULT_TTL_MS, failed ?? Infinity);
  }

  async #sample(state: JobState, withBytes = false): Promise<Seen[]> {
    const sampled = await sampleOf(this.monitor.jobLists(state));
    const all: Seen[] = [];
    let index = 0;
    for await (const jobs of streamJobs(
      this.monitor,
      sampled.map(({ ref }) => ref),
    )) {
      const [found, sizes] = await Promise.all([
        this.#seenOf(jobs),
        withBytes ? this.monitor.bytesOf(jobs.map((job) => job.ref)) : [],
      ]);
      found.forEach(
        (seen, position) =>
          seen && all.push({ ...seen, weight: sampled[index + position]!.weight, bytes: sizes[position] }),
      );
      index += jobs.length;
    }
    return all;
  }

  async #seenOf(jobs: Job[]): Promise<(Seen | undefined)[]> {
    const [matching, now] = [await matchingJobs(this.monitor, this.#filter, jobs), this.monitor.now()];
    return jobs.map((job) => {
      const { ref, func, worker, host, enqueuedAt, startedAt, time, retry } = job;
      const isOfAge = this.#filter.byAge.every((test) => test(time && now - time, now));
      if (!matching.has(job) || !isOfAge || (job.defect && ref.state !== 'pending')) return undefined;
      const endedAt = hasEnded(ref.state) ? time : undefined;
      // The function name is copied, because in V8 a substring keeps the whole description in memory.
      return {
        func: Buffer.from(func).toString(),
        queue: ref.queue,
        state: ref.state,
        worker,
        host,
        ...(retry
          ? { isRetry: true, startedAt: retry.startedAt, endedAt: retry.endedAt }
          : { enqueuedAt, startedAt: ref.state === 'started' || endedAt ? startedAt : undefined, endedAt }),
        keptMs: keptMsOf(job),
        weight: 1,
      };
    });
  }

  #kindOf({ func, queue }: Seen): Seen {
    const key = `${queue}\n${func}`;
    if (!this.#kinds.has(key)) this.#kinds.set(key, { func, queue, state: 'pending', weight: 1 });
    return this.#kinds.get(key)!;
  }
}

export function describeSpan({ spanMs }: Top): string {
  return `last ${formatSeconds(Math.round(spanMs / 1000))}`;
}

interface Figure {
  header: string;
  value: (row: TopRow) => number | undefined;
  text: (row: TopRow) => string;
}

/**
 * Returns the table's numeric columns, for the console and for `rqtop top`. These columns come after the columns for
 * the name and for the share of worker time.
 */
export function figuresOf({ rows, estimated, hasBytes }: Top): Figure[] {
  const figure = (
    header: string,
    value: Figure['value'],
    format: (value: number) => string,
    none = '-',
  ): Figure => ({
    header,
    value,
    text: (row) => (value(row) === undefined ? none : format(value(row)!)),
  });
  const count = (value: number): string => (estimated && value > 0 ? '~' : '') + formatCount(value);
  const time = (ms: number): string => formatDuration(ms, true);
  return [
    figure('PENDING', (row) => row.pending, count),
    ...(rows.some(hasRepeatedIds) ? [figure('DISTINCT', (row) => row.pendingJobs, count)] : []),
    ...(rows.some((row) => row.held > 0) ? [figure('HELD', (row) => row.held, count)] : []),
    figure('RUN', (row) => row.running, formatCount),
    figure('DONE', (row) => row.finished, count),
    figure('FAILED', (row) => row.failed, count),
    ...(rows.some((row) => row.retrying > 0) ? [figure('RETRY', (row) => row.retrying, count)] : []),
    figure('P50', (row) => row.runMs.p50, time),
    figure('P95', (row) => row.runMs.p95, time),
    figure('WAIT P50', (row) => row.waitMs.p50, time),
    figure('WAIT P95', (row) => row.waitMs.p95, time),
    ...(hasBytes
      ? [
          figure(
            'MEMORY',
            (row) => row.bytes,
            (bytes) => `~${formatBytes(bytes)}`,
            UNKNOWN,
          ),
        ]
      : []),
  ];
}
