import type { JobRef } from '../../model/job.js';
import type { UiState } from './state.js';

/** Where the operator is in a document. */
interface Reading {
  /** Undefined until they move, so that each document opens where it is most useful. */
  scroll?: number;
  search?: string | undefined;
  /** The line of the current match. */
  match?: number;
}

/** These share the filter of Failed, and Esc puts back the one that they were opened with. */
type ListScreen = ({ kind: 'errors' } | { kind: 'group'; causeId: number; title: string }) & {
  filterBefore: string | undefined;
};

export type Screen =
  | ({ kind: 'job'; ref: JobRef } & Reading)
  | ({ kind: 'worker'; name: string } & Reading)
  | ({ kind: 'findings' | 'help' } & Reading)
  | ListScreen;

export function topScreen(state: UiState): Screen | undefined {
  return state.screens.at(-1);
}

export function isListScreen(screen: Screen): screen is ListScreen {
  return screen.kind === 'errors' || screen.kind === 'group';
}

/** The error group that is open, perhaps under one of its jobs. */
export function openGroup({ screens }: UiState): Extract<Screen, { kind: 'group' }> | undefined {
  return screens.findLast((screen) => screen.kind === 'group');
}

export function openDocument(state: UiState): Exclude<Screen, ListScreen> | undefined {
  const screen = topScreen(state);
  return screen && isListScreen(screen) ? undefined : screen;
}

export function replaceScreen(state: UiState, screen: Screen): UiState {
  return { ...state, screens: [...state.screens.slice(0, -1), screen] };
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

export function closeScreen(state: UiState): UiState {
  return { ...state, screens: state.screens.slice(0, -1) };
}
