import type { JobState } from '../../model/job-state.portable.js';
import type { QueueRef } from '../../model/queue.js';
import type { Changes } from '../../monitor/changes/reading/change-watch.js';
import type { Moment } from '../../monitor/history/replay/replay.js';
import type { Timeline } from '../../monitor/history/replay/timeline.js';
import type { ErrorsPage, Page } from '../../monitor/lists/console-lists.js';
import type { OpenJob } from '../../monitor/lists/open-job.js';
import type { Tree } from '../../monitor/lists/tree.js';
import type { Status } from '../../monitor/live/poller.js';
import type { TopRequest } from '../../monitor/top/live-top.js';
import type { Top } from '../../monitor/top/load.js';
import type { Cursor } from './cursor.js';
import type { Dialog, ReportDialog, Running } from './acting/dialog.js';
import type { Effect } from './events.js';
import type { JobListId, ListId, Marks, PaneId, Screen, Size, TableId } from './places.js';

export function closeDialog(state: UiState): UiState {
  return { ...state, dialog: undefined };
}

/** Opens a dialog and starts background work (`effect`). Both get the same id, so the result reaches this dialog. */
export function openDialog(
  state: UiState,
  dialog: (id: number) => Dialog,
  effect: (id: number) => Effect,
): UiState {
  const id = state.lastDialogId + 1;
  return withEffect({ ...state, lastDialogId: id, dialog: dialog(id) }, effect(id));
}

/** Opens a loading dialog, which has no content until the background work in `effect` has finished. */
export function prepare(state: UiState, title: string, effect: (id: number) => Effect): UiState {
  return openDialog(state, (id) => ({ kind: 'preparing', id, title }), effect);
}

export interface Prompt {
  purpose: 'filter' | 'search' | 'limit' | 'rate' | 'timeout' | 'names' | 'queue' | 'job-timeout' | 'nothing';
  text: string;
  /** The number of characters to the right of the text cursor. */
  fromEnd: number;
  error?: string | undefined;
}

/** The parts of the state that the polls keep up to date, and that a replay of the past replaces. */
export type LiveState = Pick<UiState, 'status' | 'changes' | 'problem' | 'statusAt'>;

interface Past {
  moment: Moment;
  /** How far the keys [ and ] move. */
  stepMs: number;
  /** The latest results of the polls. Undefined if the console was started with --at, and so does not poll. */
  live: LiveState | undefined;
  isFromTimeline: boolean;
}

export interface UiState {
  size: Size;
  server: {
    label: string;
    title: string;
    index: number;
    count: number;
    intervalMs: number;
    hasHistory: boolean;
  };

  status?: Status | undefined;
  pages: Partial<Record<JobListId, Page>>;
  /**
   * The problems that rqtop has found by comparing recent jobs with earlier jobs, such as a new error. Undefined until
   * rqtop has read Redis for the first comparison.
   */
  changes?: Changes | undefined;
  errors?: ErrorsPage | undefined;
  job?: OpenJob | undefined;
  top?: Top | undefined;
  tree?: Tree | undefined;
  timeline?: Timeline | undefined;
  /** The time that the user has marked on the timeline. If it is undefined, the selected event gives the time. */
  markedAt?: number | undefined;
  /** Set while the console shows a past time. `status` and `changes` then come from the history. */
  past?: Past | undefined;
  /** The lists that the last poll did not read, because they were not on the screen. */
  outdated: ListId[];
  /** The error message of the last poll, if that poll failed. */
  problem?: string | undefined;
  /** The current time on this host's monotonic clock. */
  clock: number;
  /** The time when `status` arrived, on this host's monotonic clock. */
  statusAt: number;

  focus: PaneId;
  /**
   * The job state that the first job pane shows. It starts as `pending`. The user presses 5, 6 or 7 to show a different
   * state.
   */
  firstPane: JobState;
  zoomed: boolean;
  scope?: QueueRef | undefined;
  screens: Screen[];
  cursors: Partial<Record<ListId, Cursor>>;
  filters: Partial<Record<JobState, string>>;
  /** For each table and for the tree, the text that a row must contain to be shown. */
  names: Partial<Record<TableId | 'tree', string>>;
  /** For each table, the column to sort by. */
  orders: Partial<Record<TableId, string>>;
  topRequest: TopRequest;
  marks?: Marks | undefined;
  frozen: boolean;
  /** True if secrets in jobs are shown without masking. */
  reveal: boolean;
  /**
   * True if the user's last confirmation was for an action on jobs, and that action can be undone. The footer then
   * shows the keyboard key for undo.
   */
  hasActed?: boolean;
  /** Key presses that are delayed until the list has loaded. */
  heldKeys: string[];

  running?: Running | undefined;
  /** The report of an action that ended while another dialog or a prompt was open. The user has not seen it yet. */
  unreadReport?: ReportDialog | undefined;
  dialog?: Dialog | undefined;
  prompt?: Prompt | undefined;
  toast?: { text: string; tone: 'good' | 'warn'; until: number } | undefined;
  lastDialogId: number;
  effects: Effect[];
}

const TOAST_MS = 8000;

export function initialState(size: UiState['size'], server: UiState['server'], clock: number): UiState {
  return {
    size,
    server,
    pages: {},
    outdated: [],
    clock,
    statusAt: clock,
    focus: 'failed',
    firstPane: 'pending',
    zoomed: false,
    screens: [],
    cursors: {},
    filters: {},
    names: {},
    orders: {},
    topRequest: { by: 'function', withBytes: false },
    frozen: false,
    reveal: false,
    heldKeys: [],
    lastDialogId: 0,
    effects: [],
  };
}

export function withEffect(state: UiState, effect: Effect): UiState {
  return { ...state, effects: [...state.effects, effect] };
}

export function say(state: UiState, text: string, tone: 'good' | 'warn' = 'warn'): UiState {
  return { ...state, toast: { text: text.replace('\n', ' '), tone, until: state.clock + TOAST_MS } };
}

/**
 * Returns the age of the data if the display is frozen, or if a poll has failed or is very late. Otherwise returns
 * undefined.
 */
export function staleness(state: UiState): number | undefined {
  const age = state.clock - state.statusAt;
  const { slowIntervalMs } = state.status ?? {};
  const dueMs = slowIntervalMs ? 2 * slowIntervalMs : 1.25 * state.server.intervalMs;
  return !state.past && (state.frozen || state.problem || age > dueMs + 1500) ? age : undefined;
}

export function stopRunning(state: UiState): UiState {
  const running = state.running && { ...state.running, stopping: true, stopsOnEsc: false };
  return withEffect({ ...state, running }, { kind: 'abort' });
}
