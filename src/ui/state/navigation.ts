import type { JobState } from '../../model/job-state.portable.js';
import { describeGroup } from '../../monitor/errors/error-groups.js';
import { jobOf } from '../../monitor/live/overview.js';
import {
  activeList,
  cursorOf,
  filteredList,
  isJobList,
  selectedGroup,
  selectedJob,
  selectedWorker,
  withCursor,
} from './lists.js';
import { activeMarks } from './marks.js';
import { focus, withScopeOfCursor } from './movement.js';
import type { ListId } from './places.js';
import {
  closeScreen,
  isListScreen,
  openDocument,
  pushScreen,
  replaceScreen,
  topScreen,
} from './screen-stack.js';
import { say, type UiState, withEffect } from './state.js';

function resetList(state: UiState, list: ListId): UiState {
  return {
    ...withCursor(state, list, undefined),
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
          causeId: group.id,
          title: describeGroup(group),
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
  return withCursor(state, list, { ...cursorOf(state, list), pinned: true });
}

/** Undoes the innermost thing: marks, a search, a screen, a filter, the zoom, the scope. */
export function back(state: UiState): UiState {
  const screen = topScreen(state);
  if (activeMarks(state)) return { ...state, marks: undefined };
  const document = openDocument(state);
  if (document?.search) return replaceScreen(state, { ...document, search: undefined });
  if (screen && isListScreen(screen) && screen.filterBefore !== state.filters.failed)
    return setFilter(state, 'failed', screen.filterBefore);
  if (screen) return closeScreen(state);
  if (state.filters[filteredList(state)]) return setFilter(state, filteredList(state), undefined);
  if (state.zoomed) return { ...state, zoomed: false };
  return withScopeOfCursor(resetList(state, 'queues'));
}

export function isAtTop(state: UiState): boolean {
  return !topScreen(state) && !state.zoomed;
}

export function backOrQuit(state: UiState): UiState {
  if (isAtTop(state)) return withEffect(state, { kind: 'quit' });
  return topScreen(state) ? closeScreen(state) : { ...state, zoomed: false };
}
