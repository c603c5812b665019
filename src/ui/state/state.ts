import type { JobState } from '../../model/job-state.portable.js';
import type { JobRef } from '../../model/job.js';
import type { QueueRef } from '../../model/queue.js';
import type { OpenJob } from '../../monitor/detail-reader.js';
import type { ErrorsPage, Page } from '../../monitor/listings.js';
import type { Status } from '../../monitor/poller.js';
import type { Cursor } from './cursor.js';
import type { Dialog } from './dialog.js';
import type { Effect } from './events.js';
import type { Screen } from './screens.js';

export type PaneId = 'queues' | 'workers' | JobState;
/** `group` is the jobs of one error group. */
export type JobListId = JobState | 'group';
export type ListId = PaneId | JobListId | 'errors';

export interface Prompt {
  purpose: 'filter' | 'search' | 'limit' | 'rate' | 'timeout';
  text: string;
  /** Characters to the right of the caret. */
  fromEnd: number;
  error?: string | undefined;
}

export interface UiState {
  size: { columns: number; rows: number };
  server: { label: string; index: number; count: number; intervalMs: number };

  status?: Status | undefined;
  pages: Partial<Record<JobListId, Page>>;
  errors?: ErrorsPage | undefined;
  job?: OpenJob | undefined;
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
  /** By ref key, in one list at a time. `seenAt` is when the first was seen. */
  marks?: { list: JobListId; refs: Map<string, JobRef>; seenAt: number } | undefined;
  frozen: boolean;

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
    frozen: false,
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
