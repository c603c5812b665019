import { clamp } from '../../model/collections.js';
import { describeFailure } from '../../model/failure.js';
import type { JobState } from '../../model/job-state.portable.js';
import { queueKey } from '../../model/queue.js';
import { jobOf } from '../../monitor/overview.js';
import { documentHeight, documentOf, scrollOf } from '../documents/index.js';
import { jobPanes, listHeight } from '../layout.js';
import { moveTo } from './cursor.js';
import {
  activeList,
  activeMarks,
  cursorOf,
  isJobList,
  loadedOf,
  queueRows,
  selectedGroup,
  selectedJob,
  selectedWorker,
} from './lists.js';
import {
  type ListId,
  openDocument,
  type PaneId,
  replaceScreen,
  say,
  type Screen,
  topScreen,
  type UiState,
  withEffect,
} from './state.js';

/** Rows, or with `pages`, screenfuls. */
export function move(state: UiState, amount: number, unit: 'rows' | 'pages' = 'rows'): UiState {
  const list = activeList(state);
  const height = list ? listHeight(state, list) : documentHeight(state);
  const distance = unit === 'pages' ? Math.round(amount * Math.max(1, height - 1)) : amount;
  if (!list) return scrollTo(state, scrollOf(state) + distance);

  const cursor = { ...cursorOf(state, list), pinned: amount !== -Infinity };
  const moved = moveTo(cursor, cursor.index + distance, loadedOf(state, list), height);
  const next = { ...state, cursors: { ...state.cursors, [list]: moved } };
  return list === 'queues' ? withScopeOfCursor(next) : next;
}

export function scrollTo(state: UiState, line: number): UiState {
  const last = Math.max(0, documentOf(state).lines.length - documentHeight(state));
  return replaceScreen(state, { ...openDocument(state)!, scroll: clamp(line, 0, last) });
}

/** The selected queue scopes the other panes. */
export function withScopeOfCursor(state: UiState): UiState {
  const queue = queueRows(state)[cursorOf(state, 'queues').index];
  if ((queue && queueKey(queue)) === (state.scope && queueKey(state.scope))) return state;
  const scope = queue && { layout: queue.layout, name: queue.name };
  return { ...state, scope, cursors: { queues: cursorOf(state, 'queues') }, marks: undefined };
}

export function focus(state: UiState, pane: PaneId): UiState {
  const takesFirstPane = isJobList(pane) && !jobPanes(state).slice(1).includes(pane);
  return { ...state, focus: pane, firstPane: takesFirstPane ? pane : state.firstPane, screens: [] };
}

export function cycleFocus(state: UiState, step: number): UiState {
  const panes: PaneId[] = ['queues', 'workers', ...jobPanes(state)];
  return focus(state, panes.at((panes.indexOf(state.focus) + step) % panes.length)!);
}

/** Opens a screen, or closes it if it is already on top. */
export function toggleScreen(state: UiState, kind: 'errors' | 'findings' | 'help'): UiState {
  if (topScreen(state)?.kind === kind) return closeScreen(state);
  const below = state.screens.findIndex((screen) => screen.kind === kind);
  return below >= 0
    ? { ...state, screens: state.screens.slice(0, below + 1) }
    : pushScreen(state, kind === 'errors' ? { kind, filterBefore: state.filters.failed } : { kind });
}

export function pushScreen(state: UiState, screen: Screen): UiState {
  return { ...state, screens: [...state.screens, screen] };
}

function closeScreen(state: UiState): UiState {
  return { ...state, screens: state.screens.slice(0, -1) };
}

function resetList(state: UiState, list: ListId): UiState {
  return {
    ...state,
    cursors: { ...state.cursors, [list]: undefined },
    marks: state.marks?.list === list ? undefined : state.marks,
  };
}

export function setFilter(state: UiState, list: JobState, filter: string | undefined): UiState {
  const reset = list === 'failed' ? resetList(resetList(state, list), 'group') : resetList(state, list);
  return { ...reset, filters: { ...state.filters, [list]: filter } };
}

export function open(state: UiState): UiState {
  const list = activeList(state);
  if (list === 'queues') return focus(state, 'failed');
  if (list === 'errors') {
    const group = selectedGroup(state);
    return group
      ? pushScreen(resetList(state, 'group'), {
          kind: 'group',
          causeId: group.causeId,
          title: describeFailure(group),
          filterBefore: state.filters.failed,
        })
      : state;
  }
  if (isJobList(list)) {
    const selected = selectedJob(state);
    return selected ? pushScreen(pin(state, list), { kind: 'job', ref: selected.job.ref }) : state;
  }
  const worker = selectedWorker(state);
  if (!worker || !state.status) return state;
  if (list === 'workers') return pushScreen(state, { kind: 'worker', name: worker.name });
  const job = jobOf(worker, state.status.overview);
  return job ? pushScreen(state, { kind: 'job', ref: job.ref }) : say(state, `${worker.name} has no job.`);
}

/** So that the row is still there on the way back. */
function pin(state: UiState, list: ListId): UiState {
  return { ...state, cursors: { ...state.cursors, [list]: { ...cursorOf(state, list), pinned: true } } };
}

/** Undoes the innermost thing: marks, a search, a screen, a filter, the zoom, the scope. */
export function back(state: UiState): UiState {
  const screen = topScreen(state);
  if (activeMarks(state)) return { ...state, marks: undefined };
  const document = openDocument(state);
  if (document?.search) return replaceScreen(state, { ...document, search: undefined });
  if (screen && 'filterBefore' in screen && screen.filterBefore !== state.filters.failed)
    return setFilter(state, 'failed', screen.filterBefore);
  if (screen) return closeScreen(state);
  if (isJobList(state.focus) && state.filters[state.focus]) return setFilter(state, state.focus, undefined);
  if (state.zoomed) return { ...state, zoomed: false };
  return withScopeOfCursor(resetList(state, 'queues'));
}

export function backOrQuit(state: UiState): UiState {
  if (topScreen(state)) return closeScreen(state);
  return state.zoomed ? { ...state, zoomed: false } : withEffect(state, { kind: 'quit' });
}
