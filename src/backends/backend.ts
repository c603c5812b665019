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

/**
 * Reads and changes the jobs of one layout, which is one way of storing job queues in Redis. The code that uses this
 * interface treats all layouts in the same way.
 */
export interface Backend {
  readonly layout: Layout;
  readonly abilities: Abilities;

  /**
   * Lists the queues that exist, including those that `-q` hides. The queues in `wanted` are also looked up by name.
   */
  queueNames(wanted: string[]): Promise<string[]>;
  /**
   * Finds other key prefixes under which this layout has data. Each call scans either one slice of the database or all
   * of it.
   */
  otherPrefixes?(pace: 'slice' | 'whole'): Promise<string[]>;
  /**
   * Reads the counts, workers and running jobs. Once the queues are known, this takes at most four round trips. If
   * `onScreen` is given and there are many queues or workers, earlier readings may be reused for those not on screen.
   */
  survey(onScreen?: OnScreen): Promise<Survey>;
  /** Returns the lists and sorted sets that contain a queue's jobs in one state, as of the last survey. */
  jobLists(state: JobState, queue: string): JobList[];
  /** Reads one job for each ref. With `brief`, the jobs' return values are not read. */
  jobs(refs: JobRef[], brief?: boolean): Promise<Job[]>;
  detail(ref: JobRef): Promise<JobDetail>;
  /** Decodes one kind of value from each job, and passes it to `visit`. The memory that this uses is bounded. */
  searchValues(refs: JobRef[], kind: ValueKind, visit: ValueVisitor): Promise<void>;
  /**
   * Returns, for each id, the queue and state that the job's own hash names. The refs name no list. The result is
   * undefined for an id that has no job.
   */
  claimedPlaces(ids: string[], queues: string[]): Promise<(JobRef | undefined)[]>;
  /**
   * Reads the progress of jobs that were requeued into `queue`. The result is undefined for a job that no longer
   * exists.
   */
  progressOf(ids: string[], queue: string): Promise<(RunProgress | undefined)[]>;
  /** Reads when each failed or finished job ended. This is cheaper than calling `jobs`. */
  endTimes(refs: JobRef[]): Promise<(number | undefined)[]>;
  readonly storage: Storage;
  /** Copies jobs from the start of `refs`: as many as fit in the memory limit of one batch, and at least one. */
  copies(refs: JobRef[], extent: CopyExtent): Promise<JobCopy[]>;
  /** Puts copied jobs back in one atomic call. Like `apply`, it may return outcomes for only the first few jobs. */
  restore(restorations: Restoration[]): Promise<Outcome[]>;
  /**
   * Reads each job's parents and dependents, or undefined for an id with no job. Only layouts with job dependencies
   * have this method.
   */
  relatives?(ids: string[]): Promise<(Relatives | undefined)[]>;
  /** Returns the job id in a Redis key that the user has pasted, if the key is a job key of this layout. */
  idInKey(key: string): string | undefined;
  /** Lists the id of every job hash, using SCAN. */
  storedIds(): AsyncIterable<string[]>;

  /** Finds the ids whose key is not a real job, but a partial hash that was written after the job was deleted. */
  leftovers?(ids: string[]): Promise<JobRef[]>;
  /** Given ids that have no job hash, scans the database for a key that stores one of them under another prefix. */
  foreignKeyOf?(ids: string[]): Promise<string | undefined>;
  /**
   * Measures the clock offsets of idle workers, which write too rarely for a survey to do so. Later surveys use the
   * result.
   */
  measureClocks?(queues: string[]): Promise<void>;

  /** Searches all queues for the entries of these jobs. This takes about a second for a million pending jobs. */
  findEntries(refs: JobRef[]): Promise<Entries>;
  /** Returns the warnings that the operator should read before confirming the change. */
  caveats(change: Change, refs: JobRef[]): Promise<string[]>;
  /**
   * Applies a change in one atomic call. To keep the call short, it may return outcomes for only the first few refs,
   * but always for at least one. An action with several batches finds its `entries` once, and passes them to each call.
   */
  apply(change: Change, refs: JobRef[], entries?: Entries): Promise<Outcome[]>;
  /**
   * Sends a command, and returns one outcome for each worker that the command names, or a single outcome if it names
   * none. Only layouts that record their workers have this method.
   */
  command?(command: ServerCommand): Promise<Outcome[]>;
}

export type CommandingBackend = Backend & Required<Pick<Backend, 'command'>>;

export function commandsWorkers(backend: Backend): backend is CommandingBackend {
  return backend.command !== undefined;
}

/**
 * How much of a job is copied. A requeued job that has a `ttl` can expire in its queue, and an undo then needs a whole
 * copy to bring the job back.
 */
export type CopyExtent = 'whole' | 'what actions change' | 'whole if it can expire';

export interface RunProgress {
  /** The queue and state that the job's own hash names. */
  place: JobRef;
  /** Whether a run has ended since the requeue. If so, a job that still waits or runs is being retried or repeated. */
  hasEndedRun: boolean;
  /** RQ lowers this after each successful run of a repeating job. */
  repeatsLeft?: number | undefined;
  /** When the job's hash expires, by Redis's clock. */
  expiresAt?: number | undefined;
}

export interface Relatives {
  /** The job itself, in the state that its status names. */
  ref: JobRef;
  parents: string[];
  /** The parents that have ended in a way that will never let the job run. */
  blockers: string[];
  dependents: string[];
  /** Whether the job has more parents or dependents than are listed here. */
  hasMore: boolean;
}

/** The values that a filter can search but that are not part of a job's row, so they need an extra read. */
export type ValueKind = 'arg' | 'meta' | 'group';
/**
 * Receives the index of a ref and the texts in its value. `texts` is undefined if the value is too large or unreadable.
 */
export type ValueVisitor = (index: number, texts: string[] | undefined) => void;

export interface Abilities {
  /** Whether the operator must give a visibility timeout, because Redis does not store when a claim becomes stale. */
  needsVisibilityTimeout: boolean;
  /**
   * Whether the layout trims its history lists separately from expiring job hashes. If so, an old id without a hash, or
   * an old hash in no list, is normal.
   */
  trimsHistory: boolean;
  /** A description, for the user, of the keys by which rqtop recognises this layout. */
  looksFor: string;
}

/** The names of the queues and workers that the console is showing. */
export interface OnScreen {
  queues: string[];
  workers: string[];
}

export interface Survey {
  queues: Queue[];
  workers: Worker[];
  /** All workers, including those that only serve queues which are not in view. */
  allWorkers: Worker[];
  /** The running jobs, at most `SURVEYED_STARTED` from each job list. */
  started: Job[];
  /** Jobs that are in Failed although a live worker reports that it is still running them. */
  stillRunning: { ref: JobRef; worker: string }[];
  cron: CronScheduler[];
  suspended: boolean;
  runCounters: RunCounter[];
  doubts: Doubt[];
}

/** What is still uncertain and needs a second survey a moment later: a worker's health, or only the findings. */
export type Doubt = 'health' | 'findings';

export const SURVEYED_STARTED = 1000;

/** Counts of runs that only grow while their source exists. Rates are calculated from these, never from list sizes. */
export interface RunCounter {
  source: string;
  /** The time at which the counters were zero. */
  since: number | undefined;
  finished: number;
  failed: number;
}

export interface Change extends ActionOptions {
  action: JobAction;
  /**
   * When the plan was made. A job that has run again since then is skipped, because the operator confirmed its old
   * state.
   */
  plannedAt?: number;
  /**
   * If true, each outcome names the job's neighbours in its list, so that an undo can put the job back between them.
   */
  notesNeighbours?: boolean;
  /**
   * Jobs that go to the front are put behind the job `id`, if that job is still within `within` places of the front.
   */
  behind?: { id: string; within: number } | undefined;
  /** The fingerprints of the journal's copies, by job id. A job that no longer matches its fingerprint is skipped. */
  fingerprints?: Record<string, Fingerprint> | undefined;
}

/** A connection to Redis, and the names of RQ's keys on that server. */
export interface Keyspace {
  redis: Connection;
  keys: Keys;
}

export interface BackendContext extends Keyspace {
  server: Server;
  /**
   * The names of the queues to show, or empty for all queues. Names that come from a glob can change between surveys.
   */
  only: string[];
  /** This object is shared and mutable, because the console can ask the operator for the timeout while it runs. */
  settings: { visibilityTimeoutMs: number | undefined };
}
