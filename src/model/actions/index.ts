// The list of actions on jobs, and helper functions that work for any of those actions.
import type { ActionOptions } from '../action.js';
import { destinationOf } from '../held.portable.js';
import { isUnlisted } from '../job-state.portable.js';
import { cancel } from './cancel.js';
import { deleteAction } from './delete.js';
import type { ActionDescription, ChosenJob, KeyDescription } from './description.js';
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
 * Returns the reason why the action does not accept this job, or undefined if the action accepts it. The Lua scripts do
 * not repeat this check.
 */
export function refusal(action: JobAction, job: ChosenJob, options: ActionOptions = {}): string | undefined {
  const { accepts, overrule } = ACTIONS[action];
  // A pending or started job that is in no list or registry will never run or finish. So every action accepts such a
  // job, unless the action's `overrule` refuses the job.
  const isStranded = isUnlisted(job) && (job.state === 'pending' || job.state === 'started');
  const answer = overrule?.(job, options) ?? (isStranded || accepts[job.state]);
  return answer === true ? undefined : answer;
}

/** Returns the queue that a job will be in after this action. `queue` is the job's current queue. */
export function queueAfter(
  { action, to }: { action: JobAction; to?: string | undefined },
  queue: string,
): string {
  return destinationOf(queue, ACTIONS[action].destination, to);
}

/**
 * Returns the description of an action's keyboard key. Returns undefined for an action such as `reclaim`, whose
 * keyboard key is defined directly in ui/keymap/ and not in model/actions/.
 */
export function keyOf(action: JobAction): KeyDescription | undefined {
  const { key } = ACTIONS[action];
  return key === 'defined by hand' ? undefined : key;
}
