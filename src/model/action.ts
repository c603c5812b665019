// What can be done to jobs and workers, and why it may be refused.
import { isUnlisted, type JobState } from './job-state.portable.js';
import type { JobRef } from './job.js';

export type JobAction = 'requeue' | 'cancel' | 'delete' | 'reclaim';

export interface ActionOptions {
  atFront?: boolean;
  /** Reclaim: put jobs straight back, whatever their retries. */
  requeue?: boolean;
  /** Reclaim: also take jobs whose worker may yet be alive. */
  force?: boolean;
}

/**
 * What became of one job: `done` says what was done, `skipped` why not. `halts` ends the whole action.
 * `sent` means that its worker was sent a command all the same.
 */
export type Outcome = { done: string } | { skipped: string; halts?: true; sent?: true };

export type WorkerCommand =
  | { action: 'suspend'; seconds?: number | undefined }
  | { action: 'resume' }
  | { action: 'shutdown'; workers: string[] };

/** Empty for a command to all workers. */
export function namedWorkers(command: WorkerCommand): string[] {
  return command.action === 'shutdown' ? command.workers : [];
}

export const RUNNING = 'it is running: stop it first, or reclaim it if its worker has died';

/** What only a job's record can tell. The scripts answer the same, so that a dry run agrees with the run. */
export const NOT_NOW = {
  missing: 'missing: the job has no hash; delete clears its entry',
  unreadable: 'a key that it needs holds the wrong type',
  moved: (status = ''): string => `too late: it has moved on${status && `, and is now ${status}`}`,
  held: (worker: string): string => `live worker ${worker} is still running it`,
};

const REFUSALS: Record<JobAction, Partial<Record<JobState, string>>> = {
  requeue: {
    pending: 'it is already in its queue',
    started: RUNNING,
    finished: 'it has finished, and would run twice',
    deferred: 'it waits for another job: requeue that one',
  },
  cancel: { finished: 'too late: it has finished', canceled: 'it is already canceled' },
  delete: { started: RUNNING },
  reclaim: {},
};

/** Why an action makes no sense for a job in this place. The scripts do not repeat this check. */
export function refusal(action: JobAction, ref: Pick<JobRef, 'state' | 'shelf'>): string | undefined {
  // A job that has fallen out of every list is only nominally pending or started.
  if (isUnlisted(ref) && (ref.state === 'pending' || ref.state === 'started')) return undefined;
  return REFUSALS[action][ref.state];
}
