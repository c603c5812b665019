import { type JobAction, refusal, type WorkerCommand } from '../../model/action.js';
import { describeFailure } from '../../model/failure.js';
import { type Job, refKey } from '../../model/job.js';
import { isStuck } from '../../model/stuck.js';
import { capitalize } from '../../model/text.js';
import { limited } from '../../monitor/apply.js';
import { type Plan, planFor } from '../../monitor/plan.js';
import { claimsNeedingTimeout, planReclaim } from '../../monitor/suspects.js';
import { questionFor, questionForWorkers } from '../../monitor/wording.js';
import { activeList, activeMarks, isJobList, selectedGroup, selectedJob, viewOf } from './lists.js';
import { move } from './navigation.js';
import { type Dialog, type Effect, say, type UiState, withEffect } from './state.js';

export function whyReadOnly({ status }: UiState): string | undefined {
  return status ? status.overview.whyReadOnly?.replace('\n', ' ') : 'Redis has not answered yet.';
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

/** Opens a dialog that waits for an effect. */
function prepare(state: UiState, title: string, effect: (id: number) => Effect): UiState {
  const id = state.lastDialogId + 1;
  return withEffect({ ...state, lastDialogId: id, dialog: { kind: 'preparing', id, title } }, effect(id));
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
  const [id, plan] = [state.lastDialogId + 1, planFor(action, [job.ref], seenAt)];
  const dialog: Dialog = {
    kind: 'confirm',
    id,
    plan,
    subject: `${job.ref.id}  ${job.description}`,
    caveats: isStuck(job) ? ['Its worker seems to be gone, and may not hear this. R reclaims the job.'] : [],
    typed: '',
  };
  return withEffect({ ...state, lastDialogId: id, dialog }, { kind: 'caveats', id, plan });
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
  return { ...state, dialog: { kind: 'timeout' }, prompt: { purpose: 'timeout', text: '', fromEnd: 0 } };
}

export function askForSuspects(state: UiState, timeoutMs?: number): UiState {
  return prepare(state, 'Reclaim', (id) => ({ kind: 'suspects', id, scope: state.scope, timeoutMs }));
}

export function startCommand(state: UiState, command: WorkerCommand): UiState {
  return { ...state, dialog: { kind: 'command', command } };
}

/** The plan that the open dialog shows, with the options chosen in it. */
export function shownPlan({ dialog }: UiState): Plan | undefined {
  if (dialog?.kind === 'confirm') return limited(dialog.plan, dialog.limit);
  return dialog?.kind === 'reclaim' ? planReclaim(dialog.suspects, dialog.options) : undefined;
}

export function whyNotAccept(state: UiState): string | undefined {
  const plan = shownPlan(state);
  if (plan?.refs.length === 0) return 'As it stands, no job would be changed.';
  const challenge = plan && questionFor(plan).challenge;
  return challenge && state.dialog?.kind === 'confirm' && state.dialog.typed !== challenge
    ? `Type ${challenge} first.`
    : undefined;
}

export function accept(state: UiState): UiState {
  const { dialog } = state;
  const plan = shownPlan(state);
  const begin = (title: string, total: number, effect: Effect): UiState =>
    withEffect({ ...state, dialog: { kind: 'progress', title, handled: 0, total, stopping: false } }, effect);
  if (dialog?.kind === 'command')
    return begin(questionForWorkers(dialog.command).what, 1, { kind: 'command', command: dialog.command });
  if (!plan) return state;
  return begin(questionFor(plan).what, plan.refs.length, {
    kind: 'apply',
    plan,
    rate: dialog?.kind === 'confirm' ? dialog.rate : undefined,
  });
}

export function toggleMark(state: UiState): UiState {
  const [list, selected] = [activeList(state), selectedJob(state)];
  if (!isJobList(list) || !selected) return state;
  const refs = new Map(activeMarks(state)?.refs);
  const key = refKey(selected.job.ref);
  if (!refs.delete(key)) refs.set(key, selected.job.ref);
  return move({ ...state, marks: refs.size > 0 ? { list, refs, seenAt: selected.seenAt } : undefined }, 1);
}

export function markAll(state: UiState): UiState {
  const list = activeList(state);
  if (!isJobList(list)) return say(state, 'There are no jobs here to mark.');
  return prepare(state, 'Mark all', (id) => ({ kind: 'mark-all', id, list, view: viewOf(state, list) }));
}
