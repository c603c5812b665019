import type { JobState } from '../../model/job-state.portable.js';
import type { QueueRef } from '../../model/queue.js';
import type { ErrorsPage, Page } from '../../monitor/lists/console-lists.js';
import type { OpenJob } from '../../monitor/lists/open-job.js';
import type { Tree } from '../../monitor/lists/tree.js';
import type { Status } from '../../monitor/live/poller.js';
import type { TopRequest } from '../../monitor/top/live-top.js';
import type { Top } from '../../monitor/top/load.js';
import type { Cursor } from './cursor.js';
import type { Dialog } from './dialog.js';
import type { Effect } from './events.js';
import type { JobListId, ListId, Marks, PaneId, Screen, Size, TableId } from './places.js';

export function closeDialog(state: UiState): UiState {
  return { ...state, dialog: undefined };
}

/** Opens a dialog, and asks for the effect whose answer it will take. */
export function openDialog(
  state: UiState,
  dialog: (id: number) => Dialog,
  effect: (id: number) => Effect,
): UiState {
  const id = state.lastDialogId + 1;
  return withEffect({ ...state, lastDialogId: id, dialog: dialog(id) }, effect(id));
}

/** Opens a dialog that has nothing to show until its effect answers. */
export function prepare(state: UiState, title: string, effect: (id: number) => Effect): UiState {
  return openDialog(state, (id) => ({ kind: 'preparing', id, title }), effect);
}

export interface Prompt {
  purpose: 'filter' | 'search' | 'limit' | 'rate' | 'timeout' | 'names' | 'queue' | 'job-timeout';
  text: string;
  /** Characters to the right of the caret. */
  fromEnd: number;
  error?: string | undefined;
}

export interface UiState {
  size: Size;
  server: { label: string; title: string; index: number; count: number; intervalMs: number };

  status?: Status | undefined;
  pages: Partial<Record<JobListId, Page>>;
  errors?: ErrorsPage | undefined;
  job?: OpenJob | undefined;
  top?: Top | undefined;
  tree?: Tree | undefined;
  /** Lists that were off screen at the last poll. */
  outdated: ListId[];
  /** Why the last poll failed. */
  problem?: string | undefined;
  /** On this host's monotonic clock: now, and when `status` arrived. */
  clock: number;
  statusAt: number;

  focus: PaneId;
  /** What the first job pane shows: Pending, or one of the states behind 5, 6 and 7. */
  firstPane: JobState;
  zoomed: boolean;
  scope?: QueueRef | undefined;
  screens: Screen[];
  cursors: Partial<Record<ListId, Cursor>>;
  filters: Partial<Record<JobState, string>>;
  /** For a table: part of the names to show, and the column that orders it. */
  names: Partial<Record<TableId, string>>;
  orders: Partial<Record<TableId, string>>;
  topRequest: TopRequest;
  marks?: Marks | undefined;
  frozen: boolean;
  /** Secrets in jobs are shown as they are. */
  reveal: boolean;
  /** The last thing done here was an action on jobs, so the footer offers its undo. */
  hasActed?: boolean;
  /** Keys that wait for their list to load. */
  heldKeys: string[];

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

/** How old the data is, once that is more than a late poll explains. */
export function staleness(state: UiState): number | undefined {
  const age = state.clock - state.statusAt;
  return state.frozen || state.problem || age > 1.25 * state.server.intervalMs + 1500 ? age : undefined;
}
