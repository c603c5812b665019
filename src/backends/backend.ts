import type { ActionOptions, Outcome, ServerCommand } from '../model/action.js';
import type { JobAction } from '../model/actions/index.js';
import type { JobCopy } from '../model/job-copy.js';
import type { JobState } from '../model/job-state.portable.js';
import type { Job, JobDetail, JobRef } from '../model/job.js';
import type { Layout, Queue } from '../model/queue.js';
import type { CronScheduler, Worker } from '../model/worker.js';
import type { Connection } from '../redis/connection.js';
import type { Server } from '../redis/server.js';
import type { Entries } from './entries.js';
import type { Keys } from './rq/rules/keys.portable.js';
import type { JobList } from './job-lists/job-list.js';
import type { Restoration, Fingerprint, Storage } from './storage.js';

/** One way of keeping job queues in Redis. Everything above this interface treats all layouts alike. */
export interface Backend {
  readonly layout: Layout;
  readonly abilities: Abilities;

  /** The queues that exist, whatever is in view. `wanted` are looked for by name too. */
  queueNames(wanted: string[]): Promise<string[]>;
  /** Other prefixes under which this layout is at work. It scans: a slice at each call, or the whole database. */
  otherPrefixes?(pace: 'slice' | 'whole'): Promise<string[]>;
  /**
   * Counts, workers and running jobs, in at most four round trips once its queues are known.
   * Told what is on screen, it may go by earlier readings for the rest of a large fleet.
   */
  survey(onScreen?: OnScreen): Promise<Survey>;
  /** The lists and sets that hold a queue's jobs in one state, as of the last survey. */
  jobLists(state: JobState, queue: string): JobList[];
  /** One row for each ref. `brief` leaves out return values. */
  jobs(refs: JobRef[], brief?: boolean): Promise<Job[]>;
  detail(ref: JobRef): Promise<JobDetail>;
  /** Decodes one kind of value of each job for `visit`, in bounded memory. */
  searchValues(refs: JobRef[], kind: ValueKind, visit: ValueVisitor): Promise<void>;
  /** Where each job's own record says that it is, as an unlisted ref; undefined if it has none. */
  claimedPlaces(ids: string[], queues: string[]): Promise<(JobRef | undefined)[]>;
  /** How far each of these jobs has got since it was requeued into this queue. It is undefined for one that has gone. */
  progressOf(ids: string[], queue: string): Promise<(RunProgress | undefined)[]>;
  /** When each failed or finished job ended; cheaper than `jobs`. */
  endTimes(refs: JobRef[]): Promise<(number | undefined)[]>;
  readonly storage: Storage;
  /** Copies of the first of these jobs: as many as fit in memory, and at least one. */
  copies(refs: JobRef[], extent: CopyExtent): Promise<JobCopy[]>;
  /** One atomic call, which like `apply` may answer for only the first few. */
  restore(restorations: Restoration[]): Promise<Outcome[]>;
  /** Present where jobs can depend on others. Undefined for an id with no job. */
  relatives?(ids: string[]): Promise<(Relatives | undefined)[]>;
  /** The job id in a key that someone has pasted, if it is one of this layout's. */
  idInKey(key: string): string | undefined;
  /** The id of every job record, by SCAN. */
  storedIds(): AsyncIterable<string[]>;

  /** Those of these ids whose key is no job, but only what a late write has left of one. */
  leftovers?(ids: string[]): Promise<JobRef[]>;
  /** The key, under some other prefix, of one of these jobs that have no record. It scans the database. */
  foreignKeyOf?(ids: string[]): Promise<string | undefined>;
  /** Measures the clocks of workers too idle to show theirs, for the surveys that follow. */
  measureClocks?(queues: string[]): Promise<void>;

  /** Searches all queues for the entries of these jobs. This takes about a second for a million pending jobs. */
  findEntries(refs: JobRef[]): Promise<Entries>;
  /** What the operator should know before confirming. */
  caveats(change: Change, refs: JobRef[]): Promise<string[]>;
  /**
   * One atomic call. To keep it short it may answer for only the first few refs, but at least one.
   * An action of several batches finds its `entries` once, and passes them to each.
   */
  apply(change: Change, refs: JobRef[], entries?: Entries): Promise<Outcome[]>;
  /** Present where the layout records workers. One outcome for each worker named, else one in all. */
  command?(command: ServerCommand): Promise<Outcome[]>;
}

export type CommandingBackend = Backend & Required<Pick<Backend, 'command'>>;

export function commandsWorkers(backend: Backend): backend is CommandingBackend {
  return backend.command !== undefined;
}

/** A requeued job that has a `ttl` can expire in its queue, and only a whole copy can then bring it back. */
export type CopyExtent = 'whole' | 'what actions change' | 'whole if it can expire';

export interface RunProgress {
  /** The place that its own record names. */
  place: JobRef;
  /** A run has ended since the requeue. If the job still waits or runs, it is being retried or repeated. */
  hasEndedRun: boolean;
  /** RQ lowers this after each successful run of a repeating job. */
  repeatsLeft?: number | undefined;
  /** When its record expires, by Redis's clock. */
  expiresAt?: number | undefined;
}

export interface Relatives {
  /** The job, in the place that its status names. */
  ref: JobRef;
  parents: string[];
  /** Those of its parents that have ended and will not release it. */
  blockers: string[];
  dependents: string[];
  /** It has more of either than these. */
  hasMore: boolean;
}

/** What a filter can search that a job's row does not hold. */
export type ValueKind = 'arg' | 'meta' | 'group';
/** Takes a ref's index and the texts of its value. They are undefined if the value is too large or unreadable. */
export type ValueVisitor = (index: number, texts: string[] | undefined) => void;

export interface Abilities {
  /** Redis does not say when a claim is stale: the operator must. */
  needsVisibilityTimeout: boolean;
  /** Old jobs leave its history lists and expire independently, so neither half alone is a fault. */
  trimsHistory: boolean;
  /** The keys that it is recognised by, in words. */
  looksFor: string;
}

/** By name. */
export interface OnScreen {
  queues: string[];
  workers: string[];
}

export interface Survey {
  queues: Queue[];
  workers: Worker[];
  /** Also those of queues that are not in view. */
  allWorkers: Worker[];
  /** Running jobs, up to `SURVEYED_STARTED` a job list. */
  started: Job[];
  /** Jobs in Failed that a live worker says it still runs. */
  stillRunning: { ref: JobRef; worker: string }[];
  cron: CronScheduler[];
  suspended: boolean;
  runCounters: RunCounter[];
  doubts: Doubt[];
}

/** What another survey, a moment later, could tell better: a worker's health, or only the findings. */
export type Doubt = 'health' | 'findings';

export const SURVEYED_STARTED = 1000;

/** Counters that only grow while their source lives. Rates are made from these, never from list sizes. */
export interface RunCounter {
  source: string;
  /** When the counters were zero. */
  since: number | undefined;
  finished: number;
  failed: number;
}

export interface Change extends ActionOptions {
  action: JobAction;
  /** A job that has run again since this time is no longer the one that was confirmed. */
  plannedAt?: number;
  /** Each outcome says where in its list the job stood. */
  notesNeighbours?: boolean;
  /** A move to the front goes behind this job, if that still waits within so many places of it. */
  behind?: { id: string; within: number } | undefined;
  /** By id: a job that no longer fits its seal has changed since it was copied, and is skipped. */
  fingerprints?: Record<string, Fingerprint> | undefined;
}

/** A Redis, and what RQ's keys are called in it. */
export interface Keyspace {
  redis: Connection;
  keys: Keys;
}

export interface BackendContext extends Keyspace {
  server: Server;
  /** Queue names to narrow to; empty for all. Where they come from a glob, they change between surveys. */
  only: string[];
  /** Shared and mutable: the console can ask for it while it runs. */
  settings: { visibilityTimeoutMs: number | undefined };
}
