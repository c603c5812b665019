import { refKey } from '../../../model/job.js';
import {
  describeDone,
  describeShortfall,
  describeSkips,
  type Report,
} from '../../../monitor/actions/report.js';
import { plural } from '../../../util/format.js';
import { shownPlan } from './accept.js';
import { confirmDialog } from './dialog.js';
import type { Answer } from '../events.js';
import { withMarks } from './marks.js';
import { closeDialog, say, type UiState, withEffect } from '../state.js';

/** A dialog can wait for background work. This function updates the state when that work has finished. */
export function answer(state: UiState, id: number, given: Answer): UiState {
  const closed = closeDialog(state);
  switch (given.kind) {
    case 'planned': {
      const { plan, subject, caveats } = given;
      if (plan.refs.length === 0)
        return say(closed, describeSkips(plan.skipped)[0] ?? 'Those jobs have all gone.');
      return { ...state, dialog: confirmDialog(id, plan, subject, caveats) };
    }
    case 'caveats':
      return state.dialog?.kind === 'confirm'
        ? {
            ...state,
            dialog: {
              ...state.dialog,
              caveats: given.caveats,
              plan: { ...state.dialog.plan, undoable: given.undoable },
            },
          }
        : state;
    case 'stuck-jobs': {
      const { dialog } = state;
      const found = { stuck: given.stuck, caveats: given.caveats };
      if (dialog?.kind !== 'reclaim')
        return withEffect(
          { ...state, dialog: { kind: 'reclaim', id, ...found, options: {}, scroll: 0 } },
          { kind: 'poll' },
        );
      return { ...state, dialog: { ...dialog, ...(offersNoJob(state) && found), isRefreshing: false } };
    }
    case 'undo':
      return { ...state, dialog: given };
    case 'marked': {
      const { list, refs, seenAt } = given;
      const marked = withMarks(closed, list, new Map(refs.map((ref) => [refKey(ref), ref])), seenAt);
      return say(marked, `${plural(refs.length, 'job')} marked.`, 'good');
    }
    case 'refused':
      return say(closed, given.message);
  }
}

/**
 * Whether the open dialog has no job to act on. As soon as a dialog lists at least one job, that list never changes. So
 * the user confirms only jobs that were on the screen.
 */
function offersNoJob(state: UiState): boolean {
  return shownPlan(state)?.refs.length === 0;
}

/**
 * Looks for stuck jobs again if the reclaim dialog is open and lists no job yet. Call this function after each poll.
 */
export function refreshReclaim(state: UiState): UiState {
  const { dialog, scope } = state;
  if (dialog?.kind !== 'reclaim' || dialog.isRefreshing || !offersNoJob(state)) return state;
  return withEffect(
    { ...state, dialog: { ...dialog, isRefreshing: true } },
    { kind: 'stuck-jobs', id: dialog.id, scope },
  );
}

/** Shows the result of an action that wrote to Redis. */
export function conclude(state: UiState, report: Report): UiState {
  const title = state.running?.title ?? '';
  const [done, shortfall] = [describeDone(report), describeShortfall(report)];
  const dialog = state.dialog?.kind === 'quit' ? undefined : state.dialog;
  // Unfreeze the display. A frozen display would keep showing the jobs in their old lists.
  const next = withEffect({ ...state, dialog, running: undefined, frozen: false }, { kind: 'poll' });
  return shortfall.length > 0
    ? { ...next, unreadReport: { kind: 'report', title, lines: [done, ...shortfall] } }
    : say(next, done, 'good');
}

export function showUnreadReport(state: UiState): UiState {
  const { unreadReport, dialog, prompt } = state;
  return unreadReport && !dialog && !prompt
    ? { ...state, dialog: unreadReport, unreadReport: undefined }
    : state;
}
