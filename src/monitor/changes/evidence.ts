// The records that change detection works on, and the changes that it finds. The detectors are pure functions from
// `Evidence` to a list of changes. Only the files in `reading/` read Redis.
import type { JobState } from '../../model/job-state.portable.js';
import type { Job, JobRef } from '../../model/job.js';
import type { Queue } from '../../model/queue.js';
import type { Worker } from '../../model/worker.js';
import { commonestFirst, sum, totalsBy } from '../../util/collections.js';
import { HOUR_MS } from '../../util/time.js';
import type { Causes } from '../errors/causes.js';
import type { Wording } from '../errors/records.js';

/** Changes that were going on in this period are reported, unless the operator gives --since. */
export const DEFAULT_PERIOD_MS = HOUR_MS;

/** What change detection keeps of a job. The times of a job that waits for a retry are those of its failed run. */
export interface SeenJob extends Pick<
  Job,
  'func' | 'enqueuedAt' | 'startedAt' | 'worker' | 'host' | 'retry'
> {
  ref: JobRef;
  endedAt: number | undefined;
  /** How long Redis keeps the job after it ends. */
  keptMs: number | undefined;
  /** How many jobs this record stands for. It is above 1 where a list was too long to read whole. */
  weight: number;
  /** The start of the job's description. It is empty for a failed job. */
  description: string;
  failure?: Wording | undefined;
  /** Identifies the job's call (see search/duplicates.ts). It is read only if another job has the same description. */
  call?: string | undefined;
  /** The values in the job's arguments and meta, by field. They are read only for jobs that explain a change. */
  values?: Map<string, string>;
}

export interface Evidence {
  now: number;
  /** A change that ended before this time is not reported. */
  from: number;
  /** When rqtop first read the jobs. It remembers the finished jobs that have expired since then. */
  watchedSince: number;
  /** The earliest time at which these queues are known to have been in use. */
  horizon: number;
  jobs: Record<'pending' | 'scheduled' | 'started' | 'finished' | 'failed', SeenJob[]>;
  causes: Causes;
  queues: Queue[];
  /** The workers that are working. */
  workers: Worker[];
  suspended: boolean;
}

export const CHANGE_CODES = [
  'new-error',
  'error-spike',
  'retry-storm',
  'slow-function',
  'job-flood',
  'duplicate-jobs',
  'backlog',
] as const;

/** A value that nearly all the jobs of a change have, and that healthy jobs nearly never have. */
export interface Trait {
  field: string;
  values: string[];
  share: number;
  otherShare: number;
}

interface Common {
  since: number;
  /** Undefined while the change goes on. */
  until: number | undefined;
  /** The change's jobs. All of them are in `state`. */
  jobs: SeenJob[];
  state: JobState;
  /** The functions that the change is about. The most affected one comes first. */
  functions: string[];
  /** The healthy jobs of the same functions in the same period. */
  healthy: SeenJob[];
  /** When the events happened that make up the change, for its timeline. */
  events: Timed[];
  /** Other changes that are part of the same incident. */
  effects: Change[];
  shared: Trait[];
}

export interface Timed {
  time: number;
  weight: number;
}

export interface ErrorChange extends Common {
  code: 'new-error' | 'error-spike';
  causeIds: string[];
  rowId: string;
  error: { type: string; message: string };
  /** How many such failures the cause's past would give in the same time. */
  usual: number;
}

export interface Flood extends Common {
  code: 'job-flood';
  /** All rates are in jobs a millisecond. */
  rate: number;
  /** Undefined if Redis has no job left from before the flood. */
  usualRate: number | undefined;
}

export interface Duplicates extends Common {
  code: 'duplicate-jobs';
  /** True if the copies are entries of the same id. `jobs` then has each such id once. */
  sameId: boolean;
  copies: number;
  /** One job with the call that has the most copies. */
  example: SeenJob;
  calls: number;
  /** How many copies of the example's call arrive in a millisecond. */
  rate: number;
}

export interface Backlog extends Common {
  code: 'backlog';
  queue: Queue;
  waitMs: number;
  isStarved: boolean;
  /** The function that takes the most time of the queue's workers. */
  busiest: { func: string; share: number };
}

export type Change =
  | ErrorChange
  | Flood
  | Duplicates
  | Backlog
  | (Common & { code: 'retry-storm'; finished: number })
  | (Common & { code: 'slow-function'; beforeMs: number; afterMs: number });

/** The fields of a change that are filled in after detection. */
export const UNEXPLAINED = { effects: [], shared: [] };

export function countOf(jobs: { weight: number }[]): number {
  return sum(jobs.map(({ weight }) => weight));
}

/** Returns the earliest time at which a change may have begun. A change that began earlier has become the usual state. */
export function earliestStart({ from }: Pick<Evidence, 'from'>): number {
  return from - HOUR_MS;
}

/** Returns one event for each job that has a time, earliest first. */
export function eventsOf<Job extends { weight: number }>(
  jobs: Job[],
  timeOf: (job: Job) => number | undefined,
): (Timed & { job: Job })[] {
  const events = [];
  for (const job of jobs) {
    const time = timeOf(job);
    if (time !== undefined) events.push({ time, weight: job.weight, job });
  }
  return events.sort((a, b) => a.time - b.time);
}

/** Returns the finished jobs of these functions that ran while a change was going on. */
export function healthyDuring(
  finished: SeenJob[],
  functions: string[],
  since: number,
  until = Infinity,
): SeenJob[] {
  return finished.filter(
    ({ func, startedAt = 0 }) => startedAt >= since && startedAt <= until && functions.includes(func),
  );
}

/** Returns the functions of these jobs. The function with the most jobs comes first. */
export function functionsOf(jobs: SeenJob[]): string[] {
  return commonestFirst(
    totalsBy(
      jobs,
      ({ func }) => func,
      ({ weight }) => weight,
    ),
  );
}
