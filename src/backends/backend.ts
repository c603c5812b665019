import type { ActionOptions, Outcome, ServerCommand } from '../model/action.js';
import type { JobAction } from '../model/actions/index.js';
import type { JobCopy } from '../model/job-copy.js';
import type { JobState } from '../model/job-state.portable.js';
import type { Job, JobDetail, JobRef } from '../model/job.js';
import type { Leftover } from '../model/leftover.js';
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
   * Lists the queues that exist, including the queues that the `-q` option hides. The search for queue names can miss a
   * queue, so this method also checks the Redis keys of each queue that is named in `wanted`.
   */
  queueNames(wanted: string[]): Promise<string[]>;
  /**
   * Finds queues of this layout that use a different Redis key prefix, and returns those prefixes. If `pace` is
   * 'slice', each call scans only the next part of the database. If `pace` is 'whole', one call scans the whole
   * database.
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
  /**
   * Reads one part of each job, so that a filter can search that part. `kind` selects the arguments, the meta or the
   * group. The part is decoded to text and passed to `visit`. Only a few values are kept in memory at a time.
   */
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
  /**
   * Reads copies of the jobs in `refs`, in order. To limit memory use, this method may stop before the last job. It
   * always copies at least one job.
   */
  copies(refs: JobRef[], extent: CopyExtent): Promise<JobCopy[]>;
  /** Puts copied jobs back in one atomic call. Like `apply`, it may return outcomes for only the first few jobs. */
  restore(restorations: Restoration[]): Promise<Outcome[]>;
  /**
   * Reads each job's parents and dependents. The result is undefined for an id that has no job. A parent is a job that
   * this job waits for. This method exists only if the kind of queue supports job dependencies.
   */
  relatives?(ids: string[]): Promise<(Relatives | undefined)[]>;
  /** Extracts the job id from a Redis key that the user has pasted. Returns undefined if the key is not a job's key. */
  idInKey(key: string): string | undefined;
  /** Lists the id of every job hash, using SCAN. */
  storedIds(): AsyncIterable<string[]>;

  /**
   * Checks which of `ids` belong to deleted jobs that still have an incomplete hash. If a worker sends a heartbeat for
   * a job after the job was deleted, the heartbeat creates the hash again with only a few fields.
   */
  leftovers?(ids: string[]): Promise<JobRef[]>;
  /**
   * Scans Redis for leftovers. A leftover is a key, or an entry in a key, whose job or worker no longer exists. If
   * `among` is given, the method does not scan. It only checks whether the items in `among` are still leftovers.
   */
  ownerless?(among?: Leftover[]): Promise<Leftover[]>;
  /** Checks the jobs that the rq-scheduler package has scheduled for these queues. */
  scheduleRisks?(queues: string[]): Promise<ScheduleRisks>;
  /**
   * Checks whether the application stores its jobs under a different key prefix. `ids` are job ids for which rqtop
   * found no hash. The method scans the database for a hash of any of these jobs, and returns the Redis key of that
   * hash.
   */
  foreignKeyOf?(ids: string[]): Promise<string | undefined>;
  /**
   * Measures how far the clocks of idle workers are from Redis's clock. `survey` cannot measure this, because idle
   * workers write too rarely. Later `survey` calls use the result.
   */
  measureClocks?(queues: string[]): Promise<void>;
  /** Scans the next small part of the database, and returns the names of the workers that have a record there. */
  scanWorkers?(): Promise<string[]>;
  /** Returns the names of the workers that have registered since the last call. */
  newWorkers?(): Promise<string[]>;
  /** Reads the counters of these workers, even if they have exited. Workers that `-q` hides are left out. */
  runCounters?(names: string[]): Promise<RunCounter[]>;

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
 * Says how much of a job to copy before an action, so that the action can be undone. A requeue uses 'whole if it can
 * expire', which copies the whole job only if the job has a `ttl`. Such a job can expire while it waits in its queue,
 * and the undo must then create the job again.
 */
export type CopyExtent = 'whole' | 'what actions change' | 'whole if it can expire';

export interface ScheduleRisks {
  /** The ids of the jobs whose hash will expire too early, so that a scheduled run of the job will not happen. */
  expiring: string[];
  /** The ids that rq-scheduler still has in its schedule, although the job's hash no longer exists. */
  lost: string[];
}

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

/**
 * The parts of a job that rqtop does not load when it shows a table of jobs. A filter needs an extra read to search
 * these parts. The kinds `arg paths` and `meta paths` give one text for each value nested in the job's arguments or
 * meta (see python/paths.ts). The kind `call` gives one text for each job. Two jobs have the same `call` text only if
 * they call the same function with the same arguments.
 */
export type ValueKind = 'arg' | 'meta' | 'group' | 'arg paths' | 'meta paths' | 'call';
/**
 * A callback that `searchValues` calls once for each job. `index` is the job's position in the `refs` argument. `texts`
 * has the strings to search, such as the job's decoded arguments. `texts` is undefined if the stored value is too large
 * or cannot be decoded.
 */
export type ValueVisitor = (index: number, texts: string[] | undefined) => void;

export interface Abilities {
  /**
   * Whether the operator must tell rqtop the visibility timeout, because Redis does not store it. The visibility
   * timeout is how long a worker may keep a job before the job counts as abandoned.
   */
  needsVisibilityTimeout: boolean;
  /**
   * Whether old ids are trimmed from the lists of finished and failed jobs, while each job's hash expires separately.
   * If true, two situations are normal: an id stays in a list after its hash has expired, or a hash still exists after
   * its id was trimmed from the list.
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
 * Names a part of the result of `survey` that is not certain yet. The caller can read Redis again a moment later to be
 * sure. 'health' means that the health of a worker may still change. 'findings' means that the list of problems that
 * rqtop reports may still change.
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
  /** True if the last increase of a count is an estimate. */
  estimated?: boolean;
}

export interface Change extends ActionOptions {
  action: JobAction;
  /**
   * When the jobs were selected for the action. A job that has run again since then is skipped, because the operator's
   * confirmation was based on older information.
   */
  plannedAt?: number;
  /**
   * If true, the outcome for each job names the ids that were next to that job in its list. An undo uses those ids to
   * restore the order.
   */
  notesNeighbours?: boolean;
  /**
   * Keeps jobs in order when an action pushes them to the front of a queue in several batches. `id` is a job from an
   * earlier batch, and the current batch is placed right behind that job. The Lua script looks for `id` only among the
   * first `within` jobs of the queue, plus a small margin.
   */
  behind?: { id: string; within: number } | undefined;
  /**
   * Maps each job id to a summary of the job's copy in the undo journal. A job is skipped if it has changed since the
   * copy was made.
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
   * All backends share this object. `visibilityTimeoutMs` can change, because the operator can enter the visibility
   * timeout while the console is running.
   */
  settings: { visibilityTimeoutMs: number | undefined };
}
