// Sums up the jobs that top has seen, by function, queue or worker.
import { HELD_SUFFIX, heldQueueOf, homeQueueOf, isHeldQueue } from '../../model/held.portable.js';
import type { JobState } from '../../model/job-state.portable.js';
import type { Job } from '../../model/job.js';
import { groupBy, sum, sumKnown } from '../../util/collections.js';
import { compareText } from '../../util/text.js';
import { exactTerm } from '../search/filter.js';

export const GROUPINGS = ['function', 'queue', 'worker'] as const;
export type Grouping = (typeof GROUPINGS)[number];

/** All that top keeps of a job, or of `weight` jobs like it. */
export interface Seen extends Pick<Job, 'func' | 'worker' | 'enqueuedAt' | 'startedAt'> {
  queue: string;
  state: JobState;
  endedAt?: number | undefined;
  /** How long after its end Redis keeps it. */
  keptMs?: number | undefined;
  weight: number;
  /** How many different ids are among the `weight` entries of a queue. A sample cannot tell. */
  distinct?: number;
  bytes?: number | undefined;
}

export interface Percentiles {
  p50: number | undefined;
  p95: number | undefined;
}

export interface TopRow {
  /** Empty where the jobs name none. */
  name: string;
  /** Entries in queues. An id that was enqueued ten times has ten, and would run ten times. */
  pending: number;
  /** The different ids among those entries. It is undefined in an estimate. */
  pendingJobs: number | undefined;
  held: number;
  running: number;
  finished: number;
  failed: number;
  workerShare: number;
  runMs: Percentiles;
  waitMs: Percentiles;
  bytes: number | undefined;
}

const NAME_BY: Record<Grouping, (seen: Seen) => string> = {
  function: ({ func }) => func,
  queue: ({ queue }) => homeQueueOf(queue),
  worker: ({ worker = '' }) => worker,
};

/** `jobs` are those that wait, run, or ended since `from`. `sizes` are of all states, if they were asked for. */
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
    const begun = own.filter(({ startedAt }) => startedAt !== undefined);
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
      workerShare: total > 0 ? sum(own.map(workedMs)) / total : 0,
      // Until one has ended, how long they have run so far is all that there is to say.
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
  return rows.sort(
    (a, b) => b.workerShare - a.workerShare || b.pending - a.pending || compareText(a.name, b.name),
  );
}

function isPending({ state, queue }: Seen): boolean {
  return state === 'pending' && !isHeldQueue(queue);
}

/** By nearest rank, so each is a time that some job took. */
function percentiles(jobs: Seen[], msOf: (seen: Seen) => number): Percentiles {
  const sorted = jobs
    .map((seen) => ({ ms: Math.max(0, msOf(seen)), weight: seen.weight }))
    .sort((a, b) => a.ms - b.ms);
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
  return name || (by === 'worker' ? '(no worker)' : '(unknown)');
}

/** The filter that selects a row's jobs. Its `held` ones are apart from the rest. */
export function filterOfRow({ name }: TopRow, by: Grouping, held?: boolean): string {
  if (by === 'queue') return exactTerm('queue', held ? heldQueueOf(name) : name);
  const own = exactTerm(by === 'function' ? 'func' : 'worker', name);
  return held === undefined ? own : `${own} ${held ? '' : '-'}queue:${HELD_SUFFIX}`;
}
