import { isUnlisted, type JobState } from './job-state.portable.js';
import type { JobRef } from './job.js';

export type JobAction = 'requeue' | 'cancel' | 'delete' | 'reclaim';

export interface ActionOptions {
  atFront?: boolean;
  /** Reclaim: put jobs straight back, whatever their retries. */
  requeue?: boolean;
  /** Reclaim: also take jobs whose worker is unreachable while their lease runs. */
  force?: boolean;
}

/** What became of one job: `done` says what was done, `skipped` why not. `halts` ends the whole action. */
export type Outcome = { done: string } | { skipped: string; halts?: true };

export type WorkerCommand =
  | { action: 'suspend'; seconds?: number | undefined }
  | { action: 'resume' }
  | { action: 'shutdown'; workers: string[] };

export const RUNNING = 'it is running: stop it first, or reclaim it if its worker has died';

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

/** Why an action makes no sense for a job in this place. The scripts check again when it is applied. */
export function refusal(action: JobAction, ref: Pick<JobRef, 'state' | 'shelf'>): string | undefined {
  // A job that has fallen out of every list is only nominally pending or started.
  if (isUnlisted(ref) && (ref.state === 'pending' || ref.state === 'started')) return undefined;
  return REFUSALS[action][ref.state];
}
