import type { JobAction, WorkerCommand } from '../../model/action.js';
import { describeFailure } from '../../model/failure.js';
import type { Job } from '../../model/job.js';
import { refusal } from '../../model/refusal.js';
import { isStuck } from '../../model/stuck.js';
import { capitalize } from '../../model/text.js';
import { planFor } from '../../monitor/plan.js';
import { claimsNeedingTimeout } from '../../monitor/visibility-timeout.js';
import { confirmDialog, openDialog, prepare } from './dialog.js';
import { newPrompt } from './line-editor.js';
import { activeList, selectedGroup, selectedJob, viewOf } from './lists.js';
import { activeMarks } from './marks.js';
import type { UiState } from './state.js';

export function whyReadOnly({ status }: UiState): string | undefined {
  return status ? status.overview.whyReadOnly : 'Redis has not answered yet.';
}

export function whyNot(state: UiState, action: JobAction): string | undefined {
  const onErrors = activeList(state) === 'errors';
  const ref = onErrors
    ? selectedGroup(state)?.sample
    : (activeMarks(state)?.refs.values().next().value ?? selectedJob(state)?.job.ref);
  const reason = ref && refusal(action, ref);
  return (
    whyReadOnly(state) ??
    (ref ? reason && `Cannot ${action} this job: ${reason}.` : `There is no job here to ${action}.`)
  );
}

/** Plans an action on the selected error group, else the marked jobs, else the selected job. */
export function startAction(state: UiState, action: JobAction): UiState {
  const group = activeList(state) === 'errors' ? selectedGroup(state) : undefined;
  const marks = activeMarks(state);
  const source = group
    ? { ...viewOf(state, 'failed'), causeId: group.causeId }
    : marks && { refs: [...marks.refs.values()], seenAt: marks.seenAt };
  if (source) {
    const subject = group ? `Those that failed with ${describeFailure(group)}` : 'The marked jobs';
    return prepare(state, capitalize(action), (id) => ({ kind: 'plan', id, action, subject, source }));
  }
  const selected = selectedJob(state);
  if (!selected) return state;
  // Made at once from the row on screen, so that a `y` typed ahead on a slow link finds its dialog.
  const { job, seenAt } = selected;
  const plan = planFor(action, [job.ref], seenAt);
  const caveats = isStuck(job)
    ? ['Its worker seems to be gone, and may not hear this. R reclaims the job.']
    : [];
  return openDialog(
    state,
    (id) => confirmDialog(id, plan, `${job.ref.id}  ${job.description}`, caveats),
    (id) => ({ kind: 'caveats', id, plan }),
  );
}

/** The running jobs that are judged against the visibility timeout. */
export function claimsInScope({ status, scope }: UiState): Job[] {
  return status ? claimsNeedingTimeout(status.overview, scope) : [];
}

export function startReclaim(state: UiState): UiState {
  const untimed = state.status?.overview.visibilityTimeoutMs === undefined && claimsInScope(state).length > 0;
  return untimed ? askForTimeout(state) : askForSuspects(state);
}

export function askForTimeout(state: UiState): UiState {
  return { ...state, dialog: { kind: 'timeout' }, prompt: newPrompt('timeout') };
}

export function askForSuspects(state: UiState, timeoutMs?: number): UiState {
  return prepare(state, 'Reclaim', (id) => ({ kind: 'suspects', id, scope: state.scope, timeoutMs }));
}

export function startCommand(state: UiState, command: WorkerCommand): UiState {
  return { ...state, dialog: { kind: 'command', command } };
}
