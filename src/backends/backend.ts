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
 * Reads and changes the jobs of one layout. A layout is a way of storing job queues in Redis: either RQ's way, or the
 * reliable queue from the redis.io guide. Code that uses this interface works with both layouts.
 */
export interface Backend {
  readonly layout: Layout;
  readonly abilities: Abilities;

  /**
   * Lists the queues that exist, including those that `-q` hides. The queues in `wanted` are also looked up by name.
   */
  queueNames(wanted: string[]): Promise<string[]>;
  /**
   * Finds other Redis key prefixes that have queues of this layout. With 'slice', each call scans only the next part of
   * the database. With 'whole', one call scans the whole database.
   */
  otherPrefixes?(pace: 'slice' | 'whole'): Promise<string[]>;
  /**
   * Reads the job counts, the workers and the running jobs. Once the queue names are known, this takes at most four
   * round trips. If `onScreen` is given and there are many queues or workers, older data may be reused for the queues
   * and workers that are not on screen.
   */
  survey(onScreen?: OnScreen): Promise<Survey>;
  /**
   * Returns the lists and sorted sets that contain a queue's jobs in one state, as the last `survey` call found them.
   */
  jobLists(state: JobState, queue: string): JobList[];
  /** Reads the job that each of `refs` points to. With `brief`, the jobs' return values are not read. */
  jobs(refs: JobRef[], brief?: boolean): Promise<Job[]>;
  detail(ref: JobRef): Promise<JobDetail>;
  /** Decodes the arguments, meta or group of each job, and passes the texts to `visit`. Memory use stays limited. */
  searchValues(refs: JobRef[], kind: ValueKind, visit: ValueVisitor): Promise<void>;
  /**
   * Reads each job's queue and state from the job's hash, without checking which list really contains the job. The
   * result is undefined for an id that has no job.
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
  /** Copies the first jobs of `refs`: as many jobs as fit in the memory limit of one batch, and at least one job. */
  copies(refs: JobRef[], extent: CopyExtent): Promise<JobCopy[]>;
  /** Puts copied jobs back in one atomic call. Like `apply`, it may return outcomes for only the first few jobs. */
  restore(restorations: Restoration[]): Promise<Outcome[]>;
  /**
   * Reads each job's parents and dependents, or undefined for an id with no job. Only layouts with job dependencies
   * have this method.
   */
  relatives?(ids: string[]): Promise<(Relatives | undefined)[]>;
  /** Extracts the job id from a Redis key that the user has pasted. Returns undefined if the key is not a job's key. */
  idInKey(key: string): string | undefined;
  /** Lists the id of every job hash, using SCAN. */
  storedIds(): AsyncIterable<string[]>;

  /**
   * Finds the ids that have only a partial hash. A worker's heartbeat writes such a hash if the heartbeat arrives after
   * the job was deleted.
   */
  leftovers?(ids: string[]): Promise<JobRef[]>;
  /**
   * Takes ids that have no job hash, and scans the database for a hash of one of these ids under another key prefix.
   */
  foreignKeyOf?(ids: string[]): Promise<string | undefined>;
  /**
   * Measures how far the clocks of idle workers are from Redis's clock. `survey` cannot measure this, because idle
   * workers write too rarely. Later `survey` calls use the result.
   */
  measureClocks?(queues: string[]): Promise<void>;

  /**
   * Searches all queues for every occurrence of these jobs' ids. This takes about a second for a million pending jobs.
   */
  findEntries(refs: JobRef[]): Promise<Entries>;
  /** Returns the warnings that the operator should read before confirming the change. */
  caveats(change: Change, refs: JobRef[]): Promise<string[]>;
  /**
   * Applies a change to jobs in one atomic call. To keep the call short, this method may handle only the first few
   * jobs, but always at least one. An action with several batches calls `findEntries` once, and passes the result to
   * each call as `entries`.
   */
  apply(change: Change, refs: JobRef[], entries?: Entries): Promise<Outcome[]>;
  /**
   * Sends a command such as shutdown or suspend. Returns one outcome for each worker that the command names, or a
   * single outcome if the command names no worker. The method is absent if Redis stores no data about the workers.
   */
  command?(command: ServerCommand): Promise<Outcome[]>;
}

export type CommandingBackend = Backend & Required<Pick<Backend, 'command'>>;

export function commandsWorkers(backend: Backend): backend is CommandingBackend {
  return backend.command !== undefined;
}

/**
 * How much of a job is copied for an undo. The last option is for a requeue. A job that has a `ttl` can expire while it
 * waits in its queue. An undo then needs a whole copy to create the job again.
 */
export type CopyExtent = 'whole' | 'what actions change' | 'whole if it can expire';

export interface RunProgress {
  /** The job's queue and state, as read from the job's hash. */
  place: JobRef;
  /**
   * Whether a run of the job has ended since the requeue. If this is true and the job is waiting or running, the job is
   * being retried or repeated.
   */
  hasEndedRun: boolean;
  /** How many more times a repeating job will run. RQ lowers this number after each successful run. */
  repeatsLeft?: number | undefined;
  /** When the job's hash expires, by Redis's clock. */
  expiresAt?: number | undefined;
}

export interface Relatives {
  /** The job whose parents and dependents are listed here. Its state is derived from the `status` field of its hash. */
  ref: JobRef;
  parents: string[];
  /** The parents that have ended in a way that will never let the job run. */
  blockers: string[];
  dependents: string[];
  /** Whether the job has more parents or dependents than are listed here. */
  hasMore: boolean;
}

/** The parts of a job that are not loaded for the job tables. A filter needs an extra read to search these parts. */
export type ValueKind = 'arg' | 'meta' | 'group';
/**
 * Receives a job's index in `refs`, and the texts in the job's value. `texts` is undefined if the value is too large or
 * cannot be decoded.
 */
export type ValueVisitor = (index: number, texts: string[] | undefined) => void;

export interface Abilities {
  /**
   * Whether the operator must give a visibility timeout, because Redis does not store how long a job may be claimed.
   */
  needsVisibilityTimeout: boolean;
  /**
   * Whether the lists of finished and failed jobs are trimmed independently of the expiry of job hashes. If true, it is
   * normal to find an old id that has no hash, or an old hash whose id is in no list.
   */
  trimsHistory: boolean;
  /** Text for the user that describes which Redis keys rqtop looks for to detect this kind of queue. */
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
  /** All workers, including the workers that serve only queues which `-q` hides. */
  allWorkers: Worker[];
  /** The running jobs. At most `SURVEYED_STARTED` jobs are read from each list or registry. */
  started: Job[];
  /** Jobs that are marked as failed although a live worker reports that it is still running them. */
  stillRunning: { ref: JobRef; worker: string }[];
  cron: CronScheduler[];
  suspended: boolean;
  runCounters: RunCounter[];
  doubts: Doubt[];
}

/**
 * Says which result of a survey is not certain until Redis is read again a moment later. 'health' means the health of a
 * worker. 'findings' means only the list of problems that rqtop reports.
 */
export type Doubt = 'health' | 'findings';

export const SURVEYED_STARTED = 1000;

/**
 * Counts the finished and failed runs of one source, such as a worker. The counts never decrease while that source
 * exists. Rates are calculated from these counts, and never from the sizes of lists.
 */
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
   * When the jobs were selected for the action. A job that has run again since then is skipped, because the operator's
   * confirmation was based on older information.
   */
  plannedAt?: number;
  /**
   * If true, each outcome names the ids that were next to the job in its list, so that an undo can restore the order.
   */
  notesNeighbours?: boolean;
  /**
   * Keeps the order of jobs that are pushed to the front of a queue in several batches. This batch is put behind the
   * job `id`. That job must still be near the front of the queue: among the first `within` jobs, with a small margin.
   */
  behind?: { id: string; within: number } | undefined;
  /**
   * Maps each job id to a summary of the job's copy in the undo journal. A job that has changed since the copy was made
   * is skipped.
   */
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
   * The names of the queues to show. An empty array means all queues. If the user gave a glob pattern, the names can
   * change between two `survey` calls.
   */
  only: string[];
  /**
   * This object is shared and mutable, because the operator can enter the visibility timeout while the console runs.
   */
  settings: { visibilityTimeoutMs: number | undefined };
}
