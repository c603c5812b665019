// What all actions share: their options, their outcomes, and the reasons for skipping a job.
// Each action on jobs is described in actions/.
import { type Leftover, nameOfLeftover } from './leftover.js';

export interface ActionOptions {
  atFront?: boolean;
  /** The queue to which a move or a requeue sends the job, instead of the job's own queue. */
  to?: string | undefined;
  /** A requeue gives the job this timeout, in seconds. */
  jobTimeout?: number | undefined;
  /** If true, a requeue also accepts deferred jobs. Those jobs then no longer wait for their parents. */
  withoutParents?: boolean | undefined;
  /**
   * A reclaim is the action that recovers started jobs that were abandoned by their workers. If this option is true,
   * the reclaim puts each job straight back in its queue, even if the job has no retries left.
   */
  requeue?: boolean;
  /** If true, a reclaim marks each job as failed, even if the job has retries left. */
  fail?: boolean | undefined;
  /**
   * If true, a reclaim also accepts jobs whose worker may be alive, and a requeue also accepts jobs that have
   * succeeded.
   */
  force?: boolean;
}

/**
 * When an action removes a job from a Redis list, it records the ids that were directly before and after the job. An
 * undo puts the job back between these two ids.
 */
export interface Neighbours {
  left?: string;
  right?: string;
}

/** The result of an action for one job. */
export type Outcome = Done | Skipped;

export interface Done {
  /** What was done, such as "requeued". */
  done: string;
  /**
   * True if a requeue put the job in the deferred registry instead of its queue, because the job waits for a parent.
   */
  deferred?: true;
  /** True if the action only removed the job's id from lists. The job itself did not change, so no undo is needed. */
  entryOnly?: true;
  neighbours?: Neighbours | undefined;
  /** For a repeating job, the number of repeats that were left when the action changed the job. */
  repeatsLeft?: number | undefined;
}

interface Skipped {
  /** Why nothing was done. */
  skipped: string;
  /**
   * True if Redis returned an error while it was changing this job. The action must then send no more jobs to Redis.
   */
  halts?: true;
  /** True if rqtop sent a command to the job's worker, but the worker did not confirm the command. */
  sent?: true;
}

/**
 * A command that does not act on jobs. It acts on workers, on a queue, or on leftovers (keys and entries whose job or
 * worker no longer exists).
 */
export type ServerCommand =
  | { action: 'suspend'; seconds?: number | undefined }
  | { action: 'resume' }
  | { action: 'delete-queue'; queue: string }
  | { action: 'delete-worker'; workers: string[]; force?: boolean }
  | { action: 'delete-leftovers'; leftovers: Leftover[] }
  | { action: 'shutdown'; workers: string[]; host?: string };

/**
 * Returns the names of the things that a command acts on: a queue, workers, or unused Redis keys and entries. The list
 * is empty for `suspend` and `resume`, which act on all workers.
 */
export function namesIn(command: ServerCommand): string[] {
  if (command.action === 'delete-queue') return [command.queue];
  if (command.action === 'delete-leftovers') return command.leftovers.map(nameOfLeftover);
  return 'workers' in command ? command.workers : [];
}

/** The reasons for skipping a job. A dry run and a real run both use these texts, so that their reports agree. */
export const SKIP_REASON = {
  missing: 'missing: the job has no hash in Redis. Delete the job to remove its id from the list',
  unreadable: 'a key that it needs has the wrong type',
  moved: (status = ''): string => `too late: it has moved on${status && `, and is now ${status}`}`,
  succeeded: 'the job has already succeeded, so it would run twice. Add --force to run it again',
  taken: 'too late: a worker has taken it',
  waiting: (where: string): string => `its id is already waiting in ${where}`,
  running: 'the job is running: stop it first, or reclaim it if its worker has died',
  runningOn: (worker: string): string => `live worker ${worker} is still running it`,
  noRequeueOptions:
    '--timeout and --to work only for RQ jobs. To put this job in another queue, use `rqtop move`',
} as const;

/** Returns the reason why jobs cannot be sent to a queue with this name, or undefined if the name is allowed. */
export function whyNoQueueName(name: string): string | undefined {
  return name.endsWith(':intermediate')
    ? `RQ uses ${name} for jobs that a worker has just taken. Choose another queue name.`
    : undefined;
}
