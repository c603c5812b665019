import { refKey } from '../../model/job.js';
import { describeDone, describeShortfall, describeSkips, type Report } from '../../monitor/actions/report.js';
import { plural } from '../../util/format.js';
import { confirmDialog } from './dialog.js';
import type { Answer } from './events.js';
import { withMarks } from './marks.js';
import { closeDialog, say, type UiState, withEffect } from './state.js';

/** Updates the state when the background work that a dialog is waiting for has finished. */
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
    case 'stuck-jobs':
      return withEffect(
        {
          ...state,
          dialog: {
            kind: 'reclaim',
            stuck: given.stuck,
            caveats: given.caveats,
            options: {},
            scroll: 0,
          },
        },
        { kind: 'poll' },
      );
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

/** Closes the progress dialog of a write, and shows the result. */
export function conclude(state: UiState, report: Report): UiState {
  const title = state.dialog?.kind === 'progress' ? state.dialog.title : '';
  const [done, shortfall] = [describeDone(report), describeShortfall(report)];
  // A frozen display is unfrozen, because it would otherwise keep showing the jobs in their old lists.
  const next = withEffect({ ...state, dialog: undefined, frozen: false }, { kind: 'poll' });
  return shortfall.length > 0
    ? { ...next, dialog: { kind: 'report', title, lines: [done, ...shortfall] } }
    : say(next, done, 'good');
}
