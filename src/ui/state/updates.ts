import type { TreeNode } from '../../monitor/lists/tree.js';
import { viewKey } from '../../monitor/lists/view.js';
import type { Update } from '../../monitor/live/poller.js';
import { OTHER_REDIS } from '../../monitor/monitor.js';
import { listHeight } from '../layout.js';
import { follow, TOP } from './cursor.js';
import { cursorOf, JOB_LISTS, loadedOf, treeOf, viewOf, withCursor } from './lists.js';
import { withScopeOfCursor } from './movement.js';
import type { ListId } from './places.js';
import { closeDialog, say, type UiState } from './state.js';
import { isTable } from './tables.js';

/** Adds the results of a poll to the state. Each cursor stays on the item that it had selected. */
export function absorb(state: UiState, { status, changes, pages, errors, job, top, tree }: Update): UiState {
  // Clear the error of the last poll when a new `status` arrives. New rows do not prove that Redis is reachable again,
  // because they can come from a cache. But if the user has frozen the display, no new `status` arrives, so any update
  // clears the error.
  const problem = status || state.frozen ? undefined : state.problem;
  let next: UiState = {
    ...state,
    problem,
    changes: changes ?? state.changes,
    errors: errors ?? state.errors,
    job: job ?? state.job,
    top: top ?? state.top,
    tree: tree ?? state.tree,
  };
  const track = (list: ListId, shift = 0): void => {
    const [before, loaded] = [cursorOf(next, list), loadedOf(next, list)];
    // In a table, a single key press can act on all the jobs of the selected row. So if the selected row disappears,
    // the cursor must not select another row by itself. In the queues table, the cursor goes back to the row for all
    // queues, because no action works on that row.
    const isGone =
      isTable(list) && before.pinned && before.key !== undefined && !loaded.keys.includes(before.key);
    const from = isGone && list === 'queues' ? TOP : { ...before, lost: isGone };
    const cursor = follow(from, loaded, listHeight(next, list) || Infinity, shift);
    next = {
      ...withCursor(next, list, cursor),
      outdated: next.outdated.filter((other) => other !== list),
    };
  };
  if (status) {
    if (state.status && state.status.overview.server.id !== status.overview.server.id)
      next = withoutPlans(next);
    // Flag every list as outdated. `track` then clears the flag for each list that this poll has read. The other lists
    // are off screen. Those lists keep their rows, so that their cursors stay in place. Each list is read again when it
    // is shown.
    next = { ...next, status, statusAt: state.clock, outdated: [...JOB_LISTS, 'errors', 'top', 'tree'] };
  }
  if (status ?? changes) {
    // The order of the queues and workers depends on the problems that rqtop has found, so the cursors of both tables
    // are updated.
    track('queues');
    next = withScopeOfCursor(next);
    // Until the user focuses the workers pane, that pane's cursor stays on the first row. The first row shows the
    // worker with the worst problem.
    if (next.focus !== 'workers' && !cursorOf(next, 'workers').pinned)
      next = withCursor(next, 'workers', undefined);
    track('workers');
    // The cursor stays on the first finding, which is the most harmful one, until the user moves the cursor.
    if (!cursorOf(next, 'findings').pinned) next = withCursor(next, 'findings', undefined);
    track('findings');
  }
  // The order of the error groups changes while they are being counted, so keep the cursor on the first row.
  if (errors && state.errors?.progress && !cursorOf(next, 'errors').pinned)
    next = withCursor(next, 'errors', undefined);
  if (errors) track('errors');
  // Until the user moves the cursor of the `top` screen, keep that cursor on the first row. In the default order, the
  // first row is the one whose jobs have used the most worker time.
  if (top && !cursorOf(next, 'top').pinned && !next.dialog) next = withCursor(next, 'top', undefined);
  if (top) track('top');
  if (tree && !treeOf(state)) {
    // A dependency tree opens with the cursor on the job that blocks the other jobs.
    const lineOf = (test: (node: TreeNode) => boolean): number =>
      tree.lines.findIndex(({ node }) => test(node));
    const blocker = lineOf(({ trouble, job: own }) => trouble !== undefined && own !== undefined);
    next = withCursor(next, 'tree', {
      index: Math.max(0, blocker >= 0 ? blocker : lineOf(({ id }) => id === tree.id)),
      top: 0,
      pinned: true,
    });
  }
  if (tree) track('tree');
  for (const page of pages) {
    const list = JOB_LISTS.find((candidate) => viewKey(viewOf(next, candidate)) === page.key);
    if (!list) continue;
    next = { ...next, pages: { ...next.pages, [list]: page } };
    track(list, page.shift);
  }
  return next;
}

/**
 * Unmarks the marked jobs, and closes any dialog that the user has not answered yet. This is done when rqtop finds that
 * it is now connected to a different Redis process. The marks and the dialog refer to jobs on the old server. On the
 * new server, the same ids may belong to other jobs.
 */
function withoutPlans(state: UiState): UiState {
  const unmarked = { ...state, marks: undefined };
  const isAsking = state.dialog !== undefined && !['quit', 'report'].includes(state.dialog.kind);
  return isAsking ? say(closeDialog(unmarked), `Redis ${OTHER_REDIS.replace('\n', ' ')}`) : unmarked;
}
