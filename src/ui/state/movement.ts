import { queueKey } from '../../model/queue.js';
import { listHeight, listRects } from '../layout.js';
import { keepInView, moveTo } from './cursor.js';
import { activeList, cursorOf, loadedOf, withCursor } from './lists.js';
import { allPanes, FIRST_PANE_STATES } from './panes.js';
import type { ListId, PaneId } from './places.js';
import { documentHeight, scrollOf, scrollTo } from './reading.js';
import type { UiState } from './state.js';
import { queueRows } from './tables.js';

/** Moves the cursor, or scrolls the open document, by `amount` rows or pages. */
export function move(state: UiState, amount: number, unit: 'rows' | 'pages' = 'rows'): UiState {
  const list = activeList(state);
  const height = list ? listHeight(state, list) : documentHeight(state);
  const distance = unit === 'pages' ? amount * Math.max(1, height - 1) : amount;
  if (!list) return scrollTo(state, scrollOf(state) + distance);

  const { lost, ...cursor } = { ...cursorOf(state, list), pinned: amount !== -Infinity };
  // If the selected row has disappeared (`lost`), the next row has already moved up to the cursor's position. So a move
  // down by one row selects the row at that position.
  const moved = moveTo(
    cursor,
    cursor.index + (lost && distance === 1 ? 0 : distance),
    loadedOf(state, list),
    height,
  );
  const next = withCursor(state, list, moved);
  if (list === 'history') return { ...next, markedAt: undefined };
  return list === 'queues' ? withScopeOfCursor(next) : next;
}

/** Limits the other panes to the queue that is selected in the queues pane. */
export function withScopeOfCursor(state: UiState): UiState {
  const queue = queueRows(state)[cursorOf(state, 'queues').index];
  if (queueKey(queue) === queueKey(state.scope)) return state;
  const scope = queue && { layout: queue.layout, name: queue.name };
  return {
    ...state,
    scope,
    cursors: { queues: cursorOf(state, 'queues'), history: state.cursors.history },
    marks: undefined,
  };
}

export function focus(state: UiState, pane: PaneId): UiState {
  const firstPane = FIRST_PANE_STATES.find((candidate) => candidate === pane) ?? state.firstPane;
  return { ...state, focus: pane, firstPane, screens: [] };
}

export function cycleFocus(state: UiState, step: number): UiState {
  const panes = allPanes(state);
  return focus(state, panes.at((panes.indexOf(state.focus) + step) % panes.length)!);
}

/** Scrolls each list so that its cursor is visible. A pane's height changes with the focus and the window size. */
export function keepCursorsInView(state: UiState): UiState {
  const cursors = { ...state.cursors };
  for (const list of Object.keys(listRects(state)) as ListId[]) {
    const [cursor, height] = [cursors[list], listHeight(state, list)];
    if (!cursor || height === 0) continue;
    cursors[list] = keepInView(cursor, loadedOf(state, list), height);
  }
  return { ...state, cursors };
}
