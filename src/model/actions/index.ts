// The list of actions on jobs, and helper functions that work for any of those actions.
import type { ActionOptions } from '../action.js';
import { destinationOf } from '../held.portable.js';
import { isUnlisted } from '../job-state.portable.js';
import { cancel } from './cancel.js';
import { deleteAction } from './delete.js';
import type { ActionDescription, ChosenJob } from './description.js';
import { hold, move, release } from './move.js';
import { reclaim } from './reclaim.js';
import { requeue } from './requeue.js';

/** The help lists the actions in this order. */
export const ACTIONS = {
  requeue,
  move,
  hold,
  release,
  cancel,
  delete: deleteAction,
  reclaim,
} satisfies Record<string, ActionDescription>;

export type JobAction = keyof typeof ACTIONS;
export const JOB_ACTIONS = Object.keys(ACTIONS) as JobAction[];

/**
 * Returns why an action does not apply to a job in this state, or undefined if it does. The scripts do not check this
 * again.
 */
export function refusal(action: JobAction, job: ChosenJob, options: ActionOptions = {}): string | undefined {
  const { accepts, overrule } = ACTIONS[action];
  // If a pending or started job is in no list, no worker will take or finish it. Such a job is accepted by default.
  const isStranded = isUnlisted(job) && (job.state === 'pending' || job.state === 'started');
  const answer = overrule?.(job, options) ?? (isStranded || accepts[job.state]);
  return answer === true ? undefined : answer;
}

/** Returns the queue that a job of `queue` will be in after this action. */
export function queueAfter(
  { action, to }: { action: JobAction; to?: string | undefined },
  queue: string,
): string {
  return destinationOf(queue, ACTIONS[action].destination, to);
}
