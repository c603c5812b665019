// Handles the keyboard key of an action: finds the jobs that the action applies to, and opens a dialog.
import { type ActionOptions, type ServerCommand, SKIP_REASON } from '../../../model/action.js';
import type { ChosenJob, KeyDescription } from '../../../model/actions/description.js';
import { ACTIONS, JOB_ACTIONS, type JobAction, keyOf, refusal } from '../../../model/actions/index.js';
import { heldQueueOf } from '../../../model/held.portable.js';
import { callOf, isInIntermediateList, type Job } from '../../../model/job.js';
import { describeQueue } from '../../../model/queue.js';
import { isStuck } from '../../../model/stuck.js';
import { planFor } from '../../../monitor/actions/plan.js';
import { asRunning } from '../../../monitor/actions/review.js';
import { PRESS } from '../../../monitor/console-keys.js';
import { describeGroup } from '../../../monitor/errors/error-groups.js';
import { claimsJudgedByTimeout, untimed } from '../../../monitor/live/visibility-timeout.js';
import { describeRow, filterOfRow, type Grouping, type TopRow } from '../../../monitor/top/rows.js';
import { capitalize } from '../../../util/text.js';
import { confirmDialog } from './dialog.js';
import type { PlanSource } from '../events.js';
import { newPrompt } from '../typing/line-editor.js';
import {
  activeList,
  selectedGroup,
  selectedJob,
  selectedQueue,
  selectedTopRow,
  viewOf,
  whyNoRow,
} from '../lists.js';
import { activeMarks } from './marks.js';
import { topScreen } from '../screen-stack.js';
import { openDialog, prepare, type UiState } from '../state.js';

export function whyBusy({ running }: UiState): string | undefined {
  return running && `An action is still running. Wait for it, or press ${PRESS.stop} to stop it.`;
}

export function whyNoWrite(state: UiState): string | undefined {
  if (topScreen(state)?.kind === 'history')
    return 'Close the timeline first. Nothing can be changed from here.';
  return state.status ? (state.status.overview.whyReadOnly ?? whyBusy(state)) : 'Redis has not answered yet.';
}

/** The jobs that an action applies to. All of them have the same state, so checks are made only on `first`. */
type Target = { first: ChosenJob; subject: string } & ({ source: PlanSource } | { job: Job; seenAt: number });

/**
 * Finds the jobs for an action. If an error group, a queue or a row of the `top` screen is selected, the action applies
 * to all the jobs of that selection. Otherwise the action applies to the marked jobs, or to the selected job if no job
 * is marked.
 */
function targetOf(state: UiState, action: JobAction): Target | undefined {
  const group = activeList(state) === 'errors' ? selectedGroup(state) : undefined;
  if (group) {
    const source = { ...viewOf(state, 'failed'), causeId: group.id };
    const jobs =
      group.variants.length > 0
        ? `The jobs of all ${group.variants.length} variants of`
        : 'The jobs that failed with';
    return { first: group.sample, subject: `${jobs} ${describeGroup(group)}`, source };
  }
  const [row, queue] = [selectedTopRow(state), selectedQueue(state)];
  if (row) return targetInRow(row, state.topRequest.by, keyOf(action)?.onTopRow);
  if (queue?.counts.pending && keyOf(action)?.onQueue) {
    const source = { state: 'pending', scope: { layout: queue.layout, name: queue.name } } as const;
    return {
      first: { state: 'pending', listKey: 'any', queue: queue.name },
      subject: `All jobs that wait in ${describeQueue(queue.name)}`,
      source,
    };
  }
  const marks = activeMarks(state);
  if (marks) return { first: marks.refs.values().next().value!, subject: 'The marked jobs', source: marks };
  const selected = selectedJob(state);
  return (
    selected && {
      ...selected,
      first: selected.job.ref,
      subject: `${selected.job.ref.id}  ${callOf(selected.job)}`,
    }
  );
}

function targetInRow(row: TopRow, by: Grouping, which: KeyDescription['onTopRow']): Target | undefined {
  if (!which || row[which] === 0) return undefined;
  const state = which === 'held' ? 'pending' : which;
  return {
    first: { state, listKey: 'any', queue: which === 'held' ? heldQueueOf('') : '' },
    subject: `All the ${which} jobs of ${describeRow(row, by)}`,
    source: { state, filter: filterOfRow(row, by, which === 'failed' ? undefined : which === 'held') },
  };
}

/**
 * Returns the actions that use this keyboard key and are possible for the selected jobs. Actions can share a keyboard
 * key, as the `hold` and `release` actions do.
 */
export function possibleActions(state: UiState, key: string): JobAction[] {
  return JOB_ACTIONS.filter((action) => {
    const target = keyOf(action)?.name === key && targetOf(state, action);
    return target && !refusal(action, target.first, optionsFor(action, target));
  });
}

function optionsFor(action: JobAction, { first }: Target): ActionOptions {
  return { ...keyOf(action)?.options, ...ACTIONS[action].optionsForState?.[first.state] };
}

export function whyNot(state: UiState, action: JobAction): string | undefined {
  const target = targetOf(state, action);
  if (!target) return whyNoWrite(state) ?? whyNoRow(state) ?? `There is no job here to ${action}.`;
  const runningOn =
    'job' in target && ACTIONS[action].runningJobs !== 'stops' ? target.job.runningOn : undefined;
  const isPopped = 'job' in target && isInIntermediateList(target.job.ref) && !target.job.defect;
  const reason =
    isPopped && action === 'delete'
      ? SKIP_REASON.running
      : runningOn === undefined
        ? refusal(action, target.first, optionsFor(action, target))
        : SKIP_REASON.runningOn(runningOn);
  return whyNoWrite(state) ?? (reason && `Cannot ${action} this job: ${reason}.`);
}

export function startAction(state: UiState, action: JobAction): UiState {
  const target = targetOf(state, action);
  if (!target) return state;
  const [{ subject }, options] = [target, optionsFor(action, target)];
  if ('source' in target)
    return prepare(state, capitalize(action), (id) => ({
      kind: 'plan',
      id,
      action,
      options,
      subject,
      source: target.source,
    }));
  // The dialog is built from the row on screen, without waiting for Redis. On a slow connection the user may type `y`
  // before seeing the dialog, and the dialog must already be open when that key arrives.
  const { job, seenAt } = target;
  const plan = {
    ...planFor(action, [job.runningOn === undefined ? job.ref : asRunning(job.ref)], seenAt, options),
    succeeded: new Set(ACTIONS[action].entries === 'adds one' && job.succeeded ? [job.ref] : []),
  };
  const warning = isStuck(job)
    ? `The worker seems to be gone, and may not stop the job. Press ${PRESS.reclaim} to reclaim the job.`
    : undefined;
  return openDialog(
    state,
    (id) => ({ ...confirmDialog(id, plan, subject, []), warning }),
    (id) => ({ kind: 'caveats', id, plan }),
  );
}

export function startCommand(state: UiState, command: ServerCommand): UiState {
  return { ...state, dialog: { kind: 'command', command } };
}

/**
 * Returns the running jobs for which rqtop needs a visibility timeout. Such a job counts as stuck when it has run for
 * longer than that timeout. If a queue is selected, only the jobs of that queue are returned.
 */
export function claimsInScope({ status, scope }: UiState): Job[] {
  return status ? claimsJudgedByTimeout(status.overview, scope) : [];
}

export function startReclaim(state: UiState): UiState {
  const needsTimeout = state.status && untimed(state.status.overview, state.scope).claims.length > 0;
  return needsTimeout ? askForTimeout(state) : askForStuckJobs(state);
}

export function askForTimeout(state: UiState): UiState {
  return { ...state, dialog: { kind: 'timeout' }, prompt: newPrompt('timeout') };
}

export function askForStuckJobs(state: UiState, timeoutMs?: number): UiState {
  return prepare(state, 'Reclaim', (id) => ({ kind: 'stuck-jobs', id, scope: state.scope, timeoutMs }));
}
