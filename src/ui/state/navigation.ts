import type { JobState } from '../../model/job-state.portable.js';
import { MAIN_STATES } from '../../model/job.js';
import { describeGroup } from '../../monitor/errors/error-groups.js';
import { countIn, jobOf } from '../../monitor/live/overview.js';
import { describeRow, filterOfRow, GROUPINGS } from '../../monitor/top/rows.js';
import {
  activeList,
  cursorOf,
  filteredList,
  groupsOf,
  isJobList,
  loadedOf,
  opensToVariants,
  selectedFinding,
  selectedGroup,
  selectedJob,
  selectedTopRow,
  selectedWorker,
  withCursor,
} from './lists.js';
import { activeMarks } from './acting/marks.js';
import { focus, move, withScopeOfCursor } from './movement.js';
import { canLeavePast, goBackFromPast } from './past.js';
import type { ListId, TableId } from './places.js';
import {
  closeScreen,
  isErrorScreen,
  openDocument,
  openRow,
  pushScreen,
  replaceScreen,
  topScreen,
} from './screen-stack.js';
import { say, type UiState, withEffect } from './state.js';
import { isTable, orderByNext } from './tables.js';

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

export function setNames(state: UiState, table: TableId | 'tree', part: string | undefined): UiState {
  return withScopeOfCursor(resetList({ ...state, names: { ...state.names, [table]: part } }, table));
}

/** Sorts the table by its next column. The rows change places, so the cursor returns to the first row. */
export function reorder(state: UiState): UiState {
  const list = activeList(state);
  return isTable(list) ? withScopeOfCursor(resetList(orderByNext(state, list), list)) : state;
}

/**
 * Sets the filter that the user has typed on the `row` screen, which lists the jobs of one finding (a problem that
 * rqtop has found) or of one row of the `top` screen. The typed filter can only remove jobs from that list, and never
 * adds any.
 */
export function narrowRow(state: UiState, typedFilter: string | undefined): UiState {
  return replaceScreen(resetList(state, 'row'), { ...openRow(state)!, typedFilter });
}

export function nextRowState(state: UiState, step: number): UiState {
  const row = openRow(state)!;
  // The `scheduled` state is included because a job that is waiting for a retry can be in that state.
  const states: JobState[] = [
    ...MAIN_STATES,
    ...(state.status && countIn(state.status.overview, 'scheduled') ? (['scheduled'] as const) : []),
  ];
  const next = states.at((states.indexOf(row.state) + step) % states.length)!;
  return replaceScreen(resetList(state, 'row'), { ...row, state: next });
}

export function nextGrouping(state: UiState): UiState {
  const by = GROUPINGS[GROUPINGS.indexOf(state.topRequest.by) + 1] ?? GROUPINGS[0];
  return resetList({ ...state, topRequest: { ...state.topRequest, by } }, 'top');
}

export function openTree(state: UiState): UiState {
  return pushScreen(
    { ...state, tree: undefined, names: { ...state.names, tree: undefined } },
    { kind: 'tree', ref: selectedJob(state)!.job.ref },
  );
}

export function open(state: UiState): UiState {
  const list = activeList(state);
  if (list === 'queues') return focus(state, 'failed');
  if (list === 'errors') {
    const group = selectedGroup(state);
    if (opensToVariants(state, group)) return showVariants(state, group!.id, group!.id);
    return group
      ? pushScreen(resetList(state, 'group'), {
          kind: 'group',
          causeId: group.id,
          title: describeGroup(group),
          filterBefore: state.filters.failed,
        })
      : state;
  }
  if (list === 'findings') {
    const { select, title = '' } = selectedFinding(state)?.change ?? {};
    return select ? pushScreen(resetList(pin(state, list), 'row'), { kind: 'row', ...select, title }) : state;
  }
  if (list === 'top') {
    const row = selectedTopRow(state);
    if (!row) return state;
    const { by } = state.topRequest;
    const counts = [row.pending + row.held, row.running, row.finished, row.failed];
    const filter = filterOfRow(
      row,
      by,
      by === 'queue' && row.pending === 0 && row.held > 0 ? true : undefined,
    );
    const first =
      row.retrying > Math.max(...counts) ? 'scheduled' : (MAIN_STATES[counts.findIndex(Boolean)] ?? 'failed');
    return pushScreen(resetList(pin(state, list), 'row'), {
      kind: 'row',
      state: first,
      filter,
      title: describeRow(row, by),
    });
  }
  if (isJobList(list) || list === 'tree') {
    const selected = selectedJob(state);
    return selected ? pushScreen(pin(state, list), { kind: 'job', ref: selected.job.ref }) : state;
  }
  const worker = selectedWorker(state);
  if (!worker || !state.status) return state;
  if (list === 'workers') return pushScreen(state, { kind: 'worker', name: worker.name });
  const job = jobOf(worker, state.status.overview);
  return job ? pushScreen(state, { kind: 'job', ref: job.ref }) : say(state, `${worker.name} has no job.`);
}

/**
 * Expands the error group `causeId` to show the similar errors (variants) that it contains, or collapses all groups if
 * `causeId` is undefined. The lines of the table move, so the cursor is then put on the line whose id is `cursorOn`.
 */
function showVariants(state: UiState, causeId: string | undefined, cursorOn: string): UiState {
  const screen = topScreen(state);
  if (screen?.kind !== 'errors') return state;
  const next = replaceScreen(state, { ...screen, openCauseId: causeId });
  const index = loadedOf(next, 'errors').keys.indexOf(cursorOn);
  return pin(
    move(
      withCursor(next, 'errors', { ...cursorOf(next, 'errors'), lost: false }),
      index - cursorOf(next, 'errors').index,
    ),
    'errors',
  );
}

/**
 * Keeps the cursor on the selected item even if the list changes. When the user comes back to the list from another
 * screen, the same item is still selected.
 */
export function pin(state: UiState, list: ListId): UiState {
  return withCursor(state, list, { ...cursorOf(state, list), pinned: true });
}

/**
 * Handles the Esc key. Each press does only one thing, which is the first step in this list that is possible:
 * 1. Unmark the marked jobs.
 * 2. End the search in the open document.
 * 3. Collapse the expanded error group.
 * 4. Remove the filter that was set on the open screen or table.
 * 5. Close the open screen.
 * 6. Remove the job filter.
 * 7. Return the zoomed pane to its normal size.
 * 8. Select all queues instead of one queue.
 * 9. Leave the past.
 */
export function back(state: UiState): UiState {
  const screen = topScreen(state);
  if (activeMarks(state)) return { ...state, marks: undefined };
  const document = openDocument(state);
  if (document?.search) return replaceScreen(state, { ...document, search: undefined });
  if (screen?.kind === 'errors' && groupsOf(state)?.some(({ isVariant }) => isVariant))
    return showVariants(state, undefined, screen.openCauseId!);
  if (screen && isErrorScreen(screen) && screen.filterBefore !== state.filters.failed)
    return setFilter(state, 'failed', screen.filterBefore);
  const list = activeList(state);
  if (screen?.kind === 'row' && screen.typedFilter) return narrowRow(state, undefined);
  if ((isTable(list) || list === 'tree') && state.names[list]) return setNames(state, list, undefined);
  if (screen) return closeScreen(state);
  if (!state.past && state.filters[filteredList(state)])
    return setFilter(state, filteredList(state), undefined);
  if (state.zoomed) return { ...state, zoomed: false };
  return canLeavePast(state) && !state.scope
    ? goBackFromPast(state)
    : withScopeOfCursor(resetList(state, 'queues'));
}

export function isAtTop(state: UiState): boolean {
  return !topScreen(state) && !state.zoomed && !canLeavePast(state);
}

/** Quits the console. If an action is running, the user must confirm first, because quitting stops the action. */
export function quit(state: UiState): UiState {
  return state.running ? { ...state, dialog: { kind: 'quit' } } : withEffect(state, { kind: 'quit' });
}

export function backOrQuit(state: UiState): UiState {
  if (isAtTop(state)) return quit(state);
  if (topScreen(state)) return closeScreen(state);
  return state.zoomed ? { ...state, zoomed: false } : goBackFromPast(state);
}
