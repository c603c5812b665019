// Open screens form a stack. Each screen covers the panes and the screens that were opened before it.
import type { ErrorScreen, ListScreen, Screen } from './places.js';
import type { UiState } from './state.js';

export function topScreen(state: UiState): Screen | undefined {
  return state.screens.at(-1);
}

export function isListScreen(screen: Screen): screen is ListScreen {
  return isErrorScreen(screen) || ['top', 'findings', 'history', 'row', 'tree'].includes(screen.kind);
}

export function isErrorScreen(screen: Screen): screen is ErrorScreen {
  return screen.kind === 'errors' || screen.kind === 'group';
}

/**
 * Returns the `row` screen if it is anywhere in the stack, even under another screen. The `row` screen lists the jobs
 * that are counted in one row of the `top` screen.
 */
export function openRow({ screens }: UiState): Extract<Screen, { kind: 'row' }> | undefined {
  return screens.findLast((screen) => screen.kind === 'row');
}

/**
 * Returns the `group` screen if it is anywhere in the stack, even under another screen. The `group` screen lists the
 * jobs of one error group.
 */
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

/** Opens a screen, or closes it if it is the screen that is showing now. */
export function toggleScreen(state: UiState, screen: Screen): UiState {
  if (topScreen(state)?.kind === screen.kind) return closeScreen(state);
  const below = state.screens.findIndex(({ kind }) => kind === screen.kind);
  return below >= 0 ? { ...state, screens: state.screens.slice(0, below + 1) } : pushScreen(state, screen);
}

export function pushScreen(state: UiState, screen: Screen): UiState {
  // The table's selected row may have disappeared the last time this screen was open. In that case, the cursor starts
  // on the first row again.
  const isLost = isListScreen(screen) && state.cursors[screen.kind]?.lost;
  const cursors = isLost ? { ...state.cursors, [screen.kind]: undefined } : state.cursors;
  return { ...state, cursors, screens: [...state.screens, screen] };
}

export function closeScreen(state: UiState): UiState {
  return { ...state, screens: state.screens.slice(0, -1) };
}
