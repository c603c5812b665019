// What an action key does: it finds its jobs, and opens a dialog.
import { type JobAction, NOT_NOW, refusal, type WorkerCommand } from '../../model/action.js';
import { callOf, type Job, type JobRef } from '../../model/job.js';
import { isStuck } from '../../model/stuck.js';
import { planFor } from '../../monitor/actions/plan.js';
import { asRunning } from '../../monitor/actions/review.js';
import { PRESS } from '../../monitor/console-keys.js';
import { describeGroup } from '../../monitor/errors/error-groups.js';
import { claimsJudgedByTimeout, untimed } from '../../monitor/live/visibility-timeout.js';
import { capitalize } from '../../util/text.js';
import { confirmDialog } from './dialog.js';
import type { PlanSource } from './events.js';
import { newPrompt } from './line-editor.js';
import { activeList, selectedGroup, selectedJob, viewOf } from './lists.js';
import { activeMarks } from './marks.js';
import { openDialog, prepare, type UiState } from './state.js';

export function whyReadOnly({ status }: UiState): string | undefined {
  return status ? status.overview.whyReadOnly : 'Redis has not answered yet.';
}

/** What an action applies to. `first` stands for all its jobs, which share a state. */
type Target = { first: JobRef; subject: string } & ({ source: PlanSource } | { job: Job; seenAt: number });

/** The selected error group, else the marked jobs, else the selected job. */
function targetOf(state: UiState): Target | undefined {
  const group = activeList(state) === 'errors' ? selectedGroup(state) : undefined;
  if (group) {
    const source = { ...viewOf(state, 'failed'), causeId: group.id };
    return { first: group.sample, subject: `Those that failed with ${describeGroup(group)}`, source };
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

export function whyNot(state: UiState, action: JobAction): string | undefined {
  const target = targetOf(state);
  const ref = target?.first;
  const heldBy = target && 'job' in target && action !== 'cancel' ? target.job.heldBy : undefined;
  const reason = heldBy === undefined ? ref && refusal(action, ref) : NOT_NOW.held(heldBy);
  return (
    whyReadOnly(state) ??
    (ref ? reason && `Cannot ${action} this job: ${reason}.` : `There is no job here to ${action}.`)
  );
}

export function startAction(state: UiState, action: JobAction): UiState {
  const target = targetOf(state);
  if (!target) return state;
  const { subject } = target;
  if ('source' in target)
    return prepare(state, capitalize(action), (id) => ({
      kind: 'plan',
      id,
      action,
      subject,
      source: target.source,
    }));
  // Made at once from the row on screen, so that a `y` typed ahead on a slow link finds its dialog.
  const ref = target.job.heldBy === undefined ? target.first : asRunning(target.first);
  const plan = planFor(action, [ref], target.seenAt);
  const caveats = isStuck(target.job)
    ? [`Its worker seems to be gone, and may not hear this. ${PRESS.reclaim} reclaims the job.`]
    : [];
  return openDialog(
    state,
    (id) => confirmDialog(id, plan, subject, caveats),
    (id) => ({ kind: 'caveats', id, plan }),
  );
}

export function startCommand(state: UiState, command: WorkerCommand): UiState {
  return { ...state, dialog: { kind: 'command', command } };
}

/** The running jobs that are judged against the visibility timeout. */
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
