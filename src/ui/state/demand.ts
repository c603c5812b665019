import { JOB_STATES } from '../../model/job-state.portable.js';
import type { PageRequest } from '../../monitor/lists/console-lists.js';
import type { Demand } from '../../monitor/live/poller.js';
import { clamp } from '../../util/collections.js';
import { listHeight } from '../layout.js';
import {
  activeList,
  cursorOf,
  detailOf,
  groupsOf,
  isLoading,
  JOB_LISTS,
  pageOf,
  selectedGroup,
  treeOf,
  viewOf,
} from './lists.js';
import { jobPanes } from './panes.js';
import type { JobListId, TableId } from './places.js';
import { topScreen } from './screen-stack.js';
import type { UiState } from './state.js';
import { queueRows, shownTop, workerRows } from './tables.js';

/**
 * While the user scrolls a list, this many extra rows are fetched above and below the visible rows, so that scrolling
 * does not wait for Redis.
 */
const MARGIN = 12;
/** More rows are fetched when fewer than this many loaded rows remain above or below the visible rows. */
const NEAR = 4;

/** Returns what the poller must read from Redis for the current screen. */
export function demandOf(state: UiState): Demand {
  // While the console shows the past, the polls go on only so that the recording has no gap.
  if (state.past) return { pages: [], onScreen: { queues: [], workers: [] }, retained: [], frozen: false };
  const screen = topScreen(state);
  const onErrors = screen?.kind === 'errors';
  const lists = visibleLists(state).filter(
    (list) => !state.frozen || lacksRows(state, list) || pageOf(state, list)?.progress,
  );
  const job = wantedJob(state);
  const retained = JOB_STATES.filter((list) => state.filters[list] ?? jobPanes(state).includes(list));
  return {
    pages: lists.map((list) => requestFor(state, list)),
    onScreen: {
      queues: [state.scope, ...visibleRows(state, 'queues', queueRows(state))].flatMap(
        (queue) => queue?.name ?? [],
      ),
      workers:
        screen?.kind === 'worker'
          ? [screen.name]
          : visibleRows(state, 'workers', workerRows(state)).map(({ name }) => name),
    },
    errors:
      onErrors && (!state.frozen || lacksGroups(state) || state.errors?.progress)
        ? viewOf(state, 'failed')
        : undefined,
    job: state.frozen && detailOf(state, job) ? undefined : job,
    top: screen?.kind === 'top' && (!state.frozen || !shownTop(state)) ? state.topRequest : undefined,
    tree: screen?.kind === 'tree' && (!state.frozen || !treeOf(state)) ? screen.ref : undefined,
    retained: retained.map((list) => viewOf(state, list)),
    frozen: state.frozen,
  };
}

/** Returns true if the screen needs data that should be fetched now, without waiting for the next poll. */
export function isWaiting(state: UiState): boolean {
  if (state.past) return false;
  const job = wantedJob(state);
  if (job && !detailOf(state, job)) return true;
  if (topScreen(state)?.kind === 'errors' && lacksGroups(state)) return true;
  const list = activeList(state);
  if (
    (list === 'top' || list === 'tree') &&
    (isLoading({ ...state, dialog: undefined, prompt: undefined }) || state.outdated.includes(list))
  )
    return true;
  return visibleLists(state).some((list) => lacksRows(state, list));
}

function visibleRows<Row>(state: UiState, table: TableId, rows: Row[]): Row[] {
  const { top } = cursorOf(state, table);
  return rows.slice(top, top + listHeight(state, table));
}

function wantedJob(state: UiState): Demand['job'] {
  const screen = topScreen(state);
  return screen?.kind === 'job'
    ? screen.ref
    : screen?.kind === 'errors'
      ? selectedGroup(state)?.sample
      : undefined;
}

function visibleLists(state: UiState): JobListId[] {
  return JOB_LISTS.filter((list) => listHeight(state, list) > 0);
}

function lacksGroups(state: UiState): boolean {
  return !groupsOf(state) || state.outdated.includes('errors');
}

function lacksRows(state: UiState, list: JobListId): boolean {
  const page = pageOf(state, list);
  if (!page || state.outdated.includes(list)) return true;
  const { top, pinned } = cursorOf(state, list);
  const near = pinned && !state.frozen ? NEAR : 0;
  const bottom = Math.min(page.total, top + listHeight(state, list) + near);
  return Math.max(0, top - near) < page.offset || bottom > page.offset + page.jobs.length;
}

function requestFor(state: UiState, list: JobListId): PageRequest {
  const view = viewOf(state, list);
  const height = listHeight(state, list);
  const { top, index, pinned } = cursorOf(state, list);
  if (!pinned) return { view, from: 0, to: height };

  const page = pageOf(state, list);
  // Jobs change position when the list changes. So the request names the selected job, and the fetch uses that job to
  // find the right part of the list. If the row under the cursor is not loaded yet, name the nearest loaded job.
  const row = page && clamp(index - page.offset, 0, page.jobs.length - 1);
  const ref = row === undefined ? undefined : page?.jobs[row]?.ref;
  return {
    view,
    from: top - (top === 0 ? height : MARGIN),
    to: top + height + MARGIN,
    anchor: page && ref && { ref, index: page.offset + (row ?? 0) },
  };
}
