import { limited, type Plan, withoutUnforced } from '../../../monitor/actions/plan.js';
import { questionFor } from '../../../monitor/actions/questions.js';
import { planReclaim } from '../../../monitor/actions/stuck-jobs.js';
import { questionForCommand } from '../../../monitor/actions/worker-commands.js';
import { shownUndo } from './dialog.js';
import type { Effect } from '../events.js';
import { activeList } from '../lists.js';
import { activeMarks } from './marks.js';
import { pin } from '../navigation.js';
import { type UiState, withEffect } from '../state.js';
import { isTable } from '../tables.js';

/** Returns the action and the jobs that the open dialog shows, with the options that the operator has chosen. */
export function shownPlan({ dialog }: UiState): Plan | undefined {
  if (dialog?.kind === 'confirm') return limited(withoutUnforced(dialog.plan), dialog.limit);
  return dialog?.kind === 'reclaim' ? planReclaim(dialog.stuck, dialog.options) : undefined;
}

export function whyNotAccept(state: UiState): string | undefined {
  const plan = shownPlan(state);
  const count = state.dialog?.kind === 'undo' ? shownUndo(state.dialog).count : plan?.refs.length;
  if (count === 0) return 'With these options, no job would be changed.';
  const challenge = plan && questionFor(plan).challenge;
  return challenge && state.dialog?.kind === 'confirm' && state.dialog.typed !== challenge
    ? `Type ${challenge} first.`
    : undefined;
}

export function accept(state: UiState): UiState {
  const { dialog } = state;
  const [plan, list] = [shownPlan(state), activeList(state)];
  // If the user has confirmed an action on the marked jobs, unmark those jobs. Otherwise they stay marked.
  const marks = dialog?.kind === 'confirm' && activeMarks(state) ? undefined : state.marks;
  const begin = (title: string, total: number, effect: Effect): UiState =>
    withEffect(
      {
        // The cursor is pinned to the row that the action applies to. If that row disappears, the cursor does not
        // select the row that takes its place.
        ...(isTable(list) ? pin(state, list) : state),
        marks,
        hasActed: dialog?.kind === 'confirm' && plan?.undoable !== false,
        dialog: undefined,
        running: { title, progress: { done: 0, total }, stopping: false, stopsOnEsc: total > 1 },
      },
      effect,
    );
  if (dialog?.kind === 'command')
    return begin(questionForCommand(dialog.command).what, 1, { kind: 'command', command: dialog.command });
  if (dialog?.kind === 'undo')
    return begin(shownUndo(dialog).question.what, shownUndo(dialog).count, {
      kind: 'undo',
      plan: dialog.plan,
    });
  if (!plan) return state;
  return begin(questionFor(plan).what, plan.refs.length, {
    kind: 'apply',
    plan,
    rate: dialog?.kind === 'confirm' ? dialog.rate : undefined,
  });
}
