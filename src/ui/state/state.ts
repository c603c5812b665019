import type { ActionOptions, JobAction, WorkerCommand } from '../../model/action.js';
import type { JobState } from '../../model/job-state.portable.js';
import type { JobRef } from '../../model/job.js';
import type { QueueRef } from '../../model/queue.js';
import type { View } from '../../monitor/catalog.js';
import type { OpenJob } from '../../monitor/detail-reader.js';
import type { ErrorsPage, Page } from '../../monitor/listings.js';
import type { Plan } from '../../monitor/plan.js';
import type { Status } from '../../monitor/poller.js';
import type { Suspects } from '../../monitor/suspects.js';
import type { Cursor } from './cursor.js';

export type PaneId = 'queues' | 'workers' | JobState;
/** `group` is the jobs of one error group. */
export type JobListId = JobState | 'group';
export type ListId = PaneId | JobListId | 'errors';

/** Where the operator is in a document. */
interface Reading {
  /** Undefined until they move, so that each document opens where it is most useful. */
  scroll?: number;
  search?: string | undefined;
  /** The line of the current match. */
  match?: number;
}

/** The screens of errors share the filter of Failed, and Esc puts back the one that they were opened with. */
export type Screen =
  | ({ kind: 'job'; ref: JobRef } & Reading)
  | ({ kind: 'worker'; name: string } & Reading)
  | ({ kind: 'findings' | 'help' } & Reading)
  | { kind: 'errors'; filterBefore: string | undefined }
  | { kind: 'group'; causeId: number; title: string; filterBefore: string | undefined };

export interface ConfirmDialog {
  kind: 'confirm';
  id: number;
  plan: Plan;
  /** What was chosen, in words. */
  subject: string;
  caveats: string[];
  limit?: number | undefined;
  rate?: number | undefined;
  /** The count, where it has to be typed. */
  typed: string;
}

export interface ReclaimDialog {
  kind: 'reclaim';
  suspects: Suspects;
  options: ActionOptions;
  caveats: string[];
  scroll: number;
}

/** `id` ties a slow answer to the dialog that asked for it. */
export type Dialog =
  | { kind: 'preparing'; id: number; title: string }
  | ConfirmDialog
  | ReclaimDialog
  | { kind: 'timeout' }
  | { kind: 'command'; command: WorkerCommand }
  | { kind: 'progress'; title: string; handled: number; total: number; stopping: boolean }
  | { kind: 'report'; title: string; lines: string[] };

export interface Prompt {
  purpose: 'filter' | 'search' | 'limit' | 'rate' | 'timeout';
  text: string;
  /** Characters to the right of the caret. */
  fromEnd: number;
  error?: string | undefined;
}

/** Work that the reducer asks for and the session does. */
export type Effect =
  | { kind: 'quit' | 'background' | 'next-server' | 'poll' | 'abort' }
  | { kind: 'copy'; text: string }
  | { kind: 'find-id'; text: string; list: JobState }
  | { kind: 'mark-all'; id: number; list: JobListId; view: View }
  | {
      kind: 'plan';
      id: number;
      action: JobAction;
      subject: string;
      source: View | { refs: JobRef[]; seenAt: number };
    }
  | { kind: 'caveats'; id: number; plan: Plan }
  | { kind: 'suspects'; id: number; scope: QueueRef | undefined; timeoutMs?: number | undefined }
  | { kind: 'apply'; plan: Plan; rate: number | undefined }
  | { kind: 'command'; command: WorkerCommand };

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
  /** By ref key, in one list at a time. */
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
  return { ...state, toast: { text, tone, until: state.clock + TOAST_MS } };
}

export function topScreen(state: UiState): Screen | undefined {
  return state.screens.at(-1);
}

export function openDocument(state: UiState): Exclude<Screen, { kind: 'errors' | 'group' }> | undefined {
  const screen = topScreen(state);
  return screen?.kind === 'errors' || screen?.kind === 'group' ? undefined : screen;
}

export function replaceScreen(state: UiState, screen: Screen): UiState {
  return { ...state, screens: [...state.screens.slice(0, -1), screen] };
}

/** How old the data is, once that is more than a late poll explains. */
export function staleness(state: UiState): number | undefined {
  const age = state.clock - state.statusAt;
  return state.frozen || state.problem || age > 1.25 * state.server.intervalMs + 1500 ? age : undefined;
}
