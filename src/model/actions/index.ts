// The list of actions on jobs, and the questions that any of them can be asked.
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

/** Why an action makes no sense for a job in this place. The scripts do not repeat this check. */
export function refusal(action: JobAction, job: ChosenJob, options: ActionOptions = {}): string | undefined {
  const { accepts, overrule } = ACTIONS[action];
  // A job that is in no list is pending or started only by its status, so no worker will take or finish it.
  const isStranded = isUnlisted(job) && (job.state === 'pending' || job.state === 'started');
  const answer = overrule?.(job, options) ?? (isStranded || accepts[job.state]);
  return answer === true ? undefined : answer;
}

/** The queue to which this action takes a job of `queue`. */
export function queueAfter(
  { action, to }: { action: JobAction; to?: string | undefined },
  queue: string,
): string {
  return destinationOf(queue, ACTIONS[action].destination, to);
}
