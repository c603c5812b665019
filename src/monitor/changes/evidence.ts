// The types that change detection uses. A "change" is a problem that rqtop finds by comparing recent jobs with earlier
// jobs, such as a new error. The "evidence" is the data about jobs, queues and workers that was read from Redis. Each
// detector is a pure function that takes `Evidence` and returns a list of changes. Only the files in `reading/` read
// Redis.
import type { JobState } from '../../model/job-state.portable.js';
import type { Job, JobRef } from '../../model/job.js';
import type { Queue } from '../../model/queue.js';
import type { Worker } from '../../model/worker.js';
import { commonestFirst, totalsBy } from '../../util/collections.js';
import { HOUR_MS } from '../../util/time.js';
import type { Causes } from '../errors/causes.js';
import type { Wording } from '../errors/records.js';

/** How far back rqtop looks for problems such as a new error, unless the user gives --since. */
export const DEFAULT_PERIOD_MS = HOUR_MS;

/**
 * The few fields of a job that change detection keeps in memory. If the job waits for a retry, `startedAt` and
 * `endedAt` are the times of the run that failed.
 */
export interface SeenJob extends Pick<
  Job,
  'func' | 'enqueuedAt' | 'startedAt' | 'worker' | 'host' | 'retry'
> {
  ref: JobRef;
  endedAt: number | undefined;
  /** How long Redis keeps the job after it ends. */
  keptMs: number | undefined;
  /**
   * How many real jobs this record represents. The weight is above 1 if a list was too long to read completely. For
   * example, if rqtop read every tenth job, each record has a weight of 10.
   */
  weight: number;
  /** The first characters of the job's description. For a failed job, this field is empty. */
  description: string;
  failure?: Wording | undefined;
  /** The text arguments of a failed job that its error message repeats. The history must leave them out. */
  echoed?: string[] | undefined;
  /**
   * A text that identifies the job's function and arguments (see search/duplicates.ts). rqtop reads this text only if
   * another job has the same description.
   */
  call?: string | undefined;
  /**
   * The values in the job's arguments and meta, by field name, such as `arg.tenant`. rqtop compares these values to
   * find out what the jobs with a problem have in common. This field is set only on the jobs that rqtop compares.
   */
  values?: Map<string, string>;
}

export interface PastRun {
  time: number;
  ms: number;
}

export interface Evidence {
  now: number;
  /** The start of the period to report on. A problem that ended before this time is not reported. */
  from: number;
  /** When rqtop first read the jobs. If a finished job expired in Redis after this time, rqtop still remembers it. */
  watchedSince: number;
  /** The queues were already in use at this time. rqtop knows of no earlier use. */
  horizon: number;
  jobs: Record<'pending' | 'scheduled' | 'started' | 'finished' | 'failed', SeenJob[]>;
  causes: Causes;
  /** Typical runs of each function from the history, oldest first. The map is empty if there is no history. */
  pastRuns: Map<string, PastRun[]>;
  queues: Queue[];
  /** The busy and the idle workers. Dead and unreachable workers are left out. */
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

/**
 * Something that the jobs with a problem have in common, such as `tenant='initech'`. In nearly all the jobs with the
 * problem, `field` has one of the `values`. In the jobs that ran normally, `field` almost never has those values.
 */
export interface Trait {
  field: string;
  values: string[];
  share: number;
  otherShare: number;
}

interface Common {
  since: number;
  /** When the problem ended, or undefined if the problem is still going on. */
  until: number | undefined;
  /** The jobs that the problem affects. All of these jobs are in the state `state`. */
  jobs: SeenJob[];
  state: JobState;
  /** The functions that the problem affects. The most affected function comes first. */
  functions: string[];
  /** Jobs that ran normally, for comparison with `jobs`. They have the same functions and ran in the same period. */
  healthy: SeenJob[];
  /** The events that the finding's chart shows, such as failures or arrivals of jobs, each with its time. */
  events: Timed[];
  /** Other problems that result from this problem, such as the backlog that a flood of jobs causes. */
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
  /** How many failures with this cause would be expected in a period of the same length, at the earlier rate. */
  usual: number;
}

export interface Flood extends Common {
  code: 'job-flood';
  /** How fast the function's jobs arrive. This rate and `usualRate` are in jobs per millisecond. */
  rate: number;
  /** How fast the function's jobs arrived before the flood. Undefined if Redis no longer has jobs from that time. */
  usualRate: number | undefined;
}

export interface Duplicates extends Common {
  code: 'duplicate-jobs';
  /** True if the copies are queue entries with the same job id. `jobs` then contains each repeated id once. */
  sameId: boolean;
  copies: number;
  /** A job whose call has the most copies. A call is a function together with its arguments. */
  example: SeenJob;
  calls: number;
  /** How many copies of the `example` job arrive per millisecond. */
  rate: number;
}

export interface Backlog extends Common {
  code: 'backlog';
  queue: Queue;
  waitMs: number;
  isStarved: boolean;
  /** The function on which the queue's workers spend the most time. */
  busiest: { func: string; share: number };
}

export type Change =
  | ErrorChange
  | Flood
  | Duplicates
  | Backlog
  | (Common & { code: 'retry-storm'; finished: number })
  | (Common & { code: 'slow-function'; beforeMs: number; afterMs: number });

/** Empty values for two fields of a `Change`. incidents.ts fills in these fields after the detectors have run. */
export const UNEXPLAINED = { effects: [], shared: [] };

export function countOf(jobs: { weight: number }[]): number {
  return jobs.reduce((count, { weight }) => count + weight, 0);
}

/**
 * Returns the earliest start time for a change. A problem that began before this time is not reported as a change,
 * because it counts as the usual state of the system.
 */
export function earliestStart({ from }: Pick<Evidence, 'from'>): number {
  return from - HOUR_MS;
}

/** Returns one event for each job, unless `timeOf` gives no time for that job. The earliest event comes first. */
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

/** Returns the "healthy" jobs: the jobs of these functions that started between `since` and `until`, and succeeded. */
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
