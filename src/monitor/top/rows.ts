// Builds the rows of the top screen. Each row adds up the jobs of one function, queue, worker or host.
import { HELD_SUFFIX, heldQueueOf, homeQueueOf, isHeldQueue } from '../../model/held.portable.js';
import type { JobState } from '../../model/job-state.portable.js';
import type { Job } from '../../model/job.js';
import { groupBy, sum, sumKnown } from '../../util/collections.js';
import { compareText } from '../../util/text.js';
import { exactTerm } from '../search/filter.js';

export const GROUPINGS = ['function', 'queue', 'worker', 'host'] as const;
export type Grouping = (typeof GROUPINGS)[number];

/**
 * The data that the `top` screen keeps about a job. One record can represent several similar jobs, and `weight` is the
 * number of those jobs.
 */
export interface Seen extends Pick<Job, 'func' | 'worker' | 'host' | 'enqueuedAt' | 'startedAt'> {
  queue: string;
  state: JobState;
  endedAt?: number | undefined;
  /** True if the job is waiting for a retry. The job's times then describe the run that failed. */
  isRetry?: boolean;
  /** How long Redis keeps the job after the job ends. */
  keptMs?: number | undefined;
  weight: number;
  /**
   * The number of different job ids in this record of pending jobs. For example, if one id is in the queue three times,
   * `weight` is 3 and `distinct` is 1. `distinct` is undefined if the record comes from a sample.
   */
  distinct?: number;
  bytes?: number | undefined;
}

export interface Percentiles {
  p50: number | undefined;
  p95: number | undefined;
}

export interface TopRow {
  /**
   * The name of this row's function, queue, worker or host. If this name is unknown for a job, the job is counted in a
   * row with an empty name.
   */
  name: string;
  /**
   * The number of ids in the queues, including repeats. An id that was enqueued ten times counts as ten, because the
   * job would run ten times.
   */
  pending: number;
  /** Like `pending`, but a repeated id counts only once. It is undefined if the row was estimated from a sample. */
  pendingJobs: number | undefined;
  held: number;
  running: number;
  finished: number;
  failed: number;
  /**
   * The number of jobs that are waiting for a retry after a failed run. If one of these jobs is in a queue, the job is
   * also counted as pending.
   */
  retrying: number;
  workerShare: number;
  runMs: Percentiles;
  waitMs: Percentiles;
  bytes: number | undefined;
}

const NAME_BY: Record<Grouping, (seen: Seen) => string> = {
  function: ({ func }) => func,
  queue: ({ queue }) => homeQueueOf(queue),
  worker: ({ worker = '' }) => worker,
  host: ({ host = '' }) => host,
};

/**
 * Builds the rows of the `top` screen. `jobs` are the jobs that are pending, are running, or ended after `from`.
 * `sizes` is a sample of the jobs in all states, with each job's memory use. `sizes` is undefined if memory use was not
 * requested.
 */
export function topRows(
  jobs: Seen[],
  sizes: Seen[] | undefined,
  by: Grouping,
  from: number,
  now: number,
): TopRow[] {
  const [groups, sized] = [groupBy(jobs, NAME_BY[by]), groupBy(sizes ?? [], NAME_BY[by])];
  const workedMs = ({ startedAt, endedAt = now, weight }: Seen): number =>
    startedAt === undefined ? 0 : weight * Math.max(0, endedAt - Math.max(from, startedAt));
  const total = sum(jobs.map(workedMs));
  const rows = [...new Set([...groups.keys(), ...sized.keys()])].map((name): TopRow => {
    const own = groups.get(name) ?? [];
    const count = (test: (seen: Seen) => boolean): number =>
      Math.round(sum(own.filter(test).map(({ weight }) => weight)));
    const begun = own.filter(({ startedAt, endedAt = now }) => startedAt !== undefined && endedAt >= from);
    const ended = begun.filter(({ endedAt }) => endedAt !== undefined);
    const bytes =
      sizes && sumKnown((sized.get(name) ?? []).map((seen) => seen.bytes && seen.bytes * seen.weight));
    return {
      name,
      pending: count(isPending),
      pendingJobs: sumKnown(own.filter(isPending).map(({ distinct }) => distinct)),
      held: count(({ state, queue }) => state === 'pending' && isHeldQueue(queue)),
      running: count(({ state }) => state === 'started'),
      finished: count(({ state }) => state === 'finished'),
      failed: count(({ state }) => state === 'failed'),
      retrying: count(({ isRetry }) => isRetry === true),
      workerShare: total > 0 ? sum(own.map(workedMs)) / total : 0,
      // The run times come from the jobs that have ended. If no job has ended yet, the running jobs are used instead,
      // and each one is measured from its start until now.
      runMs: percentiles(
        ended.length > 0 ? ended : begun,
        ({ startedAt, endedAt = now }) => endedAt - startedAt!,
      ),
      waitMs: percentiles(
        begun.filter(({ enqueuedAt }) => enqueuedAt !== undefined),
        ({ startedAt, enqueuedAt }) => startedAt! - enqueuedAt!,
      ),
      bytes: bytes && Math.round(bytes),
    };
  });
  return rows.sort(busiestFirst);
}

export function busiestFirst(a: TopRow, b: TopRow): number {
  return b.workerShare - a.workerShare || b.pending - a.pending || compareText(a.name, b.name);
}

function isPending({ state, queue }: Seen): boolean {
  return state === 'pending' && !isHeldQueue(queue);
}

function percentiles(jobs: Seen[], msOf: (seen: Seen) => number): Percentiles {
  return percentilesOf(jobs.map((seen) => ({ ms: Math.max(0, msOf(seen)), weight: seen.weight })));
}

/** Computes percentiles with the nearest-rank method, so each result is a time that a real job took. */
export function percentilesOf(times: { ms: number; weight: number }[]): Percentiles {
  const sorted = times.sort((a, b) => a.ms - b.ms);
  const total = sum(sorted.map(({ weight }) => weight));
  const at = (percent: number): number | undefined => {
    let below = 0;
    return sorted.find(({ weight }) => (below += weight) * 100 >= percent * total)?.ms;
  };
  return { p50: at(50), p95: at(95) };
}

export function hasRepeatedIds({ pending, pendingJobs = pending }: TopRow): boolean {
  return pendingJobs < pending;
}

export function describeRow({ name }: TopRow, by: Grouping): string {
  return name || (by === 'worker' || by === 'host' ? `(no ${by})` : '(unknown)');
}

/**
 * Returns the search filter that selects a row's jobs. If `held` is true, the filter selects only held jobs, which are
 * jobs that the hold action has paused. If `held` is false, the filter excludes held jobs.
 */
export function filterOfRow({ name }: TopRow, by: Grouping, held?: boolean): string {
  if (by === 'queue') return exactTerm('queue', held ? heldQueueOf(name) : name);
  const own = exactTerm(by === 'function' ? 'func' : by, name);
  return held === undefined ? own : `${own} ${held ? '' : '-'}queue:${HELD_SUFFIX}`;
}
