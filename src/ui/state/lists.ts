import { JOB_STATES, type JobState } from '../../model/job-state.portable.js';
import { type Job, type JobRef, refKey } from '../../model/job.js';
import { type Queue, queueKey } from '../../model/queue.js';
import type { Worker } from '../../model/worker.js';
import { PRESS } from '../../monitor/console-keys.js';
import { type ErrorGroup, withVariants } from '../../monitor/errors/error-groups.js';
import { type Finding, findingKey } from '../../monitor/findings/finding.js';
import type { TimelineEvent } from '../../monitor/history/replay/events.js';
import type { Page } from '../../monitor/lists/console-lists.js';
import { shownJob } from '../../monitor/lists/masked.js';
import type { OpenJob } from '../../monitor/lists/open-job.js';
import { stateOfNode, type Tree, type TreeLine } from '../../monitor/lists/tree.js';
import { type View, viewKey } from '../../monitor/lists/view.js';
import { exactTerm } from '../../monitor/search/filter.js';
import type { TopRow } from '../../monitor/top/rows.js';
import { type Cursor, type Loaded, TOP } from './cursor.js';
import type { JobListId, ListId, TableId } from './places.js';
import { isListScreen, openGroup, openRow, topScreen } from './screen-stack.js';
import type { UiState } from './state.js';
import {
  arrangedGroups,
  eventRows,
  findingRows,
  queueRows,
  shownTop,
  topTableRows,
  workerRows,
} from './tables.js';

export const JOB_LISTS: readonly JobListId[] = [...JOB_STATES, 'group', 'row'];

export function isJobList(list: ListId | undefined): list is JobListId {
  return JOB_LISTS.includes(list as JobListId);
}

/** Returns the list that the movement keys act on. Returns undefined while a document is open. */
export function activeList(state: UiState): ListId | undefined {
  const screen = topScreen(state);
  if (!screen) return state.focus;
  return isListScreen(screen) ? screen.kind : undefined;
}

export function viewOf(state: UiState, list: JobListId): View {
  if (list === 'row')
    return {
      state: openRow(state)?.state ?? 'pending',
      filter: [openRow(state)?.filter ?? exactTerm('queue', ''), openRow(state)?.typedFilter]
        .filter(Boolean)
        .join(' '),
    };
  if (list !== 'group') return { state: list, scope: state.scope, filter: state.filters[list] };
  return {
    ...viewOf(state, 'failed'),
    causeId: openGroup(state)?.causeId,
  };
}

/**
 * Returns the loaded rows of a list. Returns undefined if no rows have been loaded yet, or if the rows were loaded for
 * a different queue or filter than the current one.
 */
export function pageOf(state: UiState, list: JobListId): Page | undefined {
  // The history has no single jobs, so no list has rows in the past.
  const page = state.past ? undefined : state.pages[list];
  return page?.key === viewKey(viewOf(state, list)) ? page : undefined;
}

/**
 * Returns the lines of the errors table. Each error group has one line. The expanded group is followed by one line for
 * each of the similar errors (variants) that it contains.
 */
export function groupsOf(state: UiState): ErrorGroup[] | undefined {
  const open = openCauseId(state);
  return state.errors?.key === viewKey(viewOf(state, 'failed'))
    ? withVariants(arrangedGroups(state, state.errors.groups), ({ id }) => id === open)
    : undefined;
}

function openCauseId({ screens }: UiState): string | undefined {
  return screens.findLast((screen) => screen.kind === 'errors')?.openCauseId;
}

/**
 * Whether Enter expands this error group to show its similar errors (variants). If false, Enter lists the group's jobs.
 */
export function opensToVariants(state: UiState, group: ErrorGroup | undefined): boolean {
  return group !== undefined && group.variants.length > 0 && group.id !== openCauseId(state);
}

/** Returns the dependency tree of the open tree screen, or undefined if that tree has not arrived yet. */
export function treeOf({ screens, tree, names }: UiState): Tree | undefined {
  if (!tree || tree.id !== screens.findLast((screen) => screen.kind === 'tree')?.ref.id) return undefined;
  const part = names.tree?.toLowerCase() ?? '';
  const matches = ({ node }: TreeLine): boolean =>
    `${node.id} ${stateOfNode(node)} ${node.job?.description ?? ''}`.toLowerCase().includes(part);
  return { ...tree, lines: tree.lines.filter(matches) };
}

export function cursorOf(state: UiState, list: ListId): Cursor {
  return state.cursors[list] ?? TOP;
}

export function withCursor(state: UiState, list: ListId, cursor: Cursor | undefined): UiState {
  return { ...state, cursors: { ...state.cursors, [list]: cursor } };
}

export function loadedOf(state: UiState, list: ListId): Loaded {
  if (isJobList(list)) {
    const { jobs = [], offset = 0, total = 0 } = pageOf(state, list) ?? {};
    return { keys: jobs.map((job) => refKey(job.ref)), offset, total };
  }
  const keys = {
    queues: () => queueRows(state).map(queueKey),
    workers: () => workerRows(state).map((worker) => worker.name),
    errors: () => (groupsOf(state) ?? []).map((group) => group.id),
    top: () => topTableRows(state).map((row) => row.name),
    findings: () => findingRows(state).map(findingKey),
    history: () => eventRows(state).map(({ key }) => key),
    tree: () => (treeOf(state)?.lines ?? []).map(({ node, branch }) => branch + node.id),
  }[list]();
  return { keys, offset: 0, total: keys.length };
}

/** Returns the details of the job that `ref` points to, or undefined if the details have not arrived yet. */
export function detailOf(state: UiState, ref: JobRef | undefined): OpenJob | undefined {
  const open = state.job;
  return open && open.asked === ref ? { ...open, job: shownJob(open.job, state) } : undefined;
}

/** Returns the job that an action key would act on, and the time when that job was read from Redis. */
export function selectedJob(state: UiState): { job: Job; seenAt: number } | undefined {
  const screen = topScreen(state);
  if (screen?.kind === 'job') {
    const detail = detailOf(state, screen.ref);
    return detail && { job: detail.job, seenAt: detail.readAt };
  }
  const list = activeList(state);
  if (list === 'tree') {
    const job = treeOf(state)?.lines[cursorOf(state, list).index]?.node.job;
    return job && state.status && { job: shownJob(job, state), seenAt: state.status.overview.askedAt };
  }
  const page = isJobList(list) ? pageOf(state, list) : undefined;
  const job = list && page?.jobs[cursorOf(state, list).index - page.offset];
  return page && job ? { job: shownJob(job, state), seenAt: page.readAt } : undefined;
}

function selectedIn<Row>(state: UiState, table: TableId, rows: Row[] | undefined): Row | undefined {
  const { index, lost } = cursorOf(state, table);
  return lost ? undefined : rows?.[index];
}

export function whyNoRow(state: UiState): string | undefined {
  const list = activeList(state);
  return list && cursorOf(state, list).lost
    ? `The selected row has gone. Press ${PRESS.down} or ${PRESS.up} to select another.`
    : undefined;
}

export function selectedGroup(state: UiState): ErrorGroup | undefined {
  return selectedIn(state, 'errors', groupsOf(state));
}

export function selectedTopRow(state: UiState): TopRow | undefined {
  return activeList(state) === 'top' ? selectedIn(state, 'top', topTableRows(state)) : undefined;
}

export function selectedFinding(state: UiState): Finding | undefined {
  return selectedIn(state, 'findings', findingRows(state));
}

export function selectedEvent(state: UiState): TimelineEvent | undefined {
  return selectedIn(state, 'history', eventRows(state));
}

export function selectedQueue(state: UiState): Queue | undefined {
  return activeList(state) === 'queues' ? queueRows(state)[cursorOf(state, 'queues').index] : undefined;
}

export function selectedWorker(state: UiState): Worker | undefined {
  const screen = topScreen(state);
  if (screen?.kind === 'worker')
    return state.status?.overview.workers.find((worker) => worker.name === screen.name);
  return selectedIn(state, 'workers', workerRows(state));
}

/**
 * Returns the job list that a new filter applies to. This is the list in the focused job pane, or the list of failed
 * jobs if no job pane has the focus.
 */
export function filteredList(state: UiState): JobState {
  return !topScreen(state) && state.focus !== 'queues' && state.focus !== 'workers' ? state.focus : 'failed';
}

/** Returns true if the data that a key press would act on has not arrived yet. */
export function isLoading(state: UiState): boolean {
  if (state.prompt || state.problem || state.past) return false;
  if (state.dialog) return state.dialog.kind === 'preparing';
  const [screen, list] = [topScreen(state), activeList(state)];
  if (screen?.kind === 'job') return !detailOf(state, screen.ref);
  if (list === 'errors')
    return !groupsOf(state) || (groupsOf(state)!.length === 0 && state.errors?.progress !== undefined);
  if (list === 'findings') return !state.changes && !state.frozen;
  if (list === 'top' || list === 'tree') return !(list === 'top' ? shownTop : treeOf)(state);
  if (!isJobList(list)) return false;
  const page = pageOf(state, list);
  return !page || (page.total === 0 && page.progress !== undefined);
}
