// What can be done to jobs and workers, and why it may be refused.
import { isHeldQueue } from './held.portable.js';
import { isUnlisted, type JobState } from './job-state.portable.js';
import type { JobRef } from './job.js';

export type JobAction = 'requeue' | 'cancel' | 'delete' | 'reclaim' | 'move' | 'hold' | 'release';

export interface ActionOptions {
  atFront?: boolean;
  /** Move or requeue: another queue than the job's own. */
  to?: string | undefined;
  /** Requeue: a new timeout, in seconds. */
  jobTimeout?: number | undefined;
  /** Requeue: also take deferred jobs, which then no longer wait for their parents. */
  withoutParents?: boolean | undefined;
  /** Reclaim: put jobs straight back, whatever their retries. */
  requeue?: boolean;
  /** Reclaim: also take jobs whose worker may yet be alive. Requeue: also take jobs that have succeeded. */
  force?: boolean;
}

/** The ids on each side of a job as it left its list, where it had any. */
export interface Neighbours {
  left?: string;
  right?: string;
}

/**
 * What became of one job: `done` says what was done, `skipped` why not. `halts` ends the whole action.
 * `sent` means that its worker was sent a command all the same, and `deferred` that a requeue did not queue it.
 * `entryOnly` means that entries were removed and the job itself was not changed, so there is nothing to undo.
 */
export type Outcome =
  | {
      done: string;
      deferred?: true;
      entryOnly?: true;
      neighbours?: Neighbours | undefined;
      repeatsLeft?: number | undefined;
    }
  | { skipped: string; halts?: true; sent?: true };

/** A write that is about no job. */
export type ServerCommand =
  | { action: 'suspend'; seconds?: number | undefined }
  | { action: 'resume' }
  | { action: 'delete-queue'; queue: string }
  | { action: 'shutdown'; workers: string[] };

/** The workers or the queue that it is about; empty for a command to all workers. */
export function namesIn(command: ServerCommand): string[] {
  if (command.action === 'delete-queue') return [command.queue];
  return command.action === 'shutdown' ? command.workers : [];
}

export const RUNNING = 'it is running: stop it first, or reclaim it if its worker has died';

/** What only a job's record can tell. The scripts answer the same, so that a dry run agrees with the run. */
export const SKIP_REASON = {
  missing: 'missing: the job has no hash; delete clears its entry',
  unreadable: 'a key that it needs holds the wrong type',
  moved: (status = ''): string => `too late: it has moved on${status && `, and is now ${status}`}`,
  succeeded: 'it has already succeeded, and RQ marked it as failed afterwards. --force runs it again',
  taken: 'too late: a worker has taken it',
  waiting: (where: string): string => `its id is already waiting in ${where}`,
  runningOn: (worker: string): string => `live worker ${worker} is still running it`,
};

const REFUSALS: Partial<Record<JobAction, Partial<Record<JobState, string>>>> = {
  requeue: {
    pending: 'it is already in its queue',
    started: RUNNING,
    finished: 'it has finished, and would run twice. --force runs it again',
    deferred:
      'it waits for another job: requeue that one, or give --state deferred to run it without its parents',
  },
  cancel: { finished: 'too late: it has finished', canceled: 'it is already canceled' },
  delete: { started: RUNNING },
};

/** Why an action makes no sense for a job in this place. The scripts do not repeat this check. */
export function refusal(
  action: JobAction,
  ref: Pick<JobRef, 'state' | 'listKey' | 'queue'>,
  options: ActionOptions = {},
): string | undefined {
  if (isMove(action)) {
    if (ref.state !== 'pending' || isUnlisted(ref)) return 'it is not waiting in a queue';
    if (action === 'move' || (action === 'release') === isHeldQueue(ref.queue)) return undefined;
    return action === 'hold' ? 'it is held already' : 'it is not held';
  }
  // A job that has fallen out of every list is only nominally pending or started.
  if (isUnlisted(ref) && (ref.state === 'pending' || ref.state === 'started')) return undefined;
  if (ref.state === 'deferred' && options.withoutParents) return undefined;
  return ref.state === 'finished' && options.force ? undefined : REFUSALS[action]?.[ref.state];
}

export function isMove(action: JobAction): action is 'move' | 'hold' | 'release' {
  return action === 'move' || action === 'hold' || action === 'release';
}

/** Why jobs cannot be sent to a queue of this name, if they cannot. */
export function whyNoQueueName(name: string): string | undefined {
  return name.endsWith(':intermediate')
    ? `RQ keeps its popped jobs under ${name}. Choose another name.`
    : undefined;
}
