import type { TreeNode } from '../../monitor/lists/tree.js';
import { viewKey } from '../../monitor/lists/view.js';
import type { Update } from '../../monitor/live/poller.js';
import { OTHER_REDIS } from '../../monitor/monitor.js';
import { listHeight } from '../layout.js';
import { follow } from './cursor.js';
import { cursorOf, JOB_LISTS, loadedOf, treeOf, viewOf, withCursor } from './lists.js';
import { withScopeOfCursor } from './movement.js';
import type { ListId } from './places.js';
import { closeDialog, say, type UiState } from './state.js';

/** Takes in what a poll has read, keeping each cursor on what it had selected. */
export function absorb(state: UiState, { status, pages, errors, job, top, tree }: Update): UiState {
  // Rows can come from memory, so only a poll shows that Redis is back. A frozen display has no polls.
  const problem = status || state.frozen ? undefined : state.problem;
  let next: UiState = {
    ...state,
    problem,
    errors: errors ?? state.errors,
    job: job ?? state.job,
    top: top ?? state.top,
    tree: tree ?? state.tree,
  };
  const track = (list: ListId, shift = 0): void => {
    const cursor = follow(
      cursorOf(next, list),
      loadedOf(next, list),
      listHeight(next, list) || Infinity,
      shift,
    );
    next = {
      ...withCursor(next, list, cursor),
      outdated: next.outdated.filter((other) => other !== list),
    };
  };
  if (status) {
    if (state.status && state.status.overview.server.id !== status.overview.server.id)
      next = withoutPlans(next);
    // What this poll does not bring is off screen. It is kept for its cursor, and read again when it shows.
    next = { ...next, status, statusAt: state.clock, outdated: [...JOB_LISTS, 'errors', 'top', 'tree'] };
    track('queues');
    next = withScopeOfCursor(next);
    track('workers');
  }
  // While the groups are still being counted, their order means nothing yet.
  if (errors && state.errors?.progress && !cursorOf(next, 'errors').pinned)
    next = withCursor(next, 'errors', undefined);
  if (errors) track('errors');
  // Until the operator moves it, the cursor stays on what takes the most.
  if (top && !cursorOf(next, 'top').pinned && !next.dialog) next = withCursor(next, 'top', undefined);
  if (top) track('top');
  if (tree && !treeOf(state)) {
    // It opens on the job that blocks the rest.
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

/** An open question and the marks name jobs of a Redis that no longer answers. This one may have others by those ids. */
function withoutPlans(state: UiState): UiState {
  const unmarked = { ...state, marks: undefined };
  const isAsking = state.dialog !== undefined && !['progress', 'report'].includes(state.dialog.kind);
  return isAsking ? say(closeDialog(unmarked), `Redis ${OTHER_REDIS.replace('\n', ' ')}`) : unmarked;
}
