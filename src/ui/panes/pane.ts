// The code that all panes share: their props, and the parts of their titles.
import { PRESS } from '../../monitor/console-keys.js';
import { formatProgress, type Progress } from '../../util/progress.js';
import { capitalize } from '../../util/text.js';
import type { Line } from '../line.js';
import type { Rect } from '../rect.js';
import { keyOfPane } from '../state/panes.js';
import type { PaneId } from '../state/places.js';
import type { UiState } from '../state/state.js';

export interface PaneProps {
  state: UiState;
  rect: Rect;
}

/** Returns a pane's title: the keyboard key that focuses the pane, then the pane's name and counts. */
export function paneTitle(state: UiState, pane: PaneId, figures: string): Line {
  return [
    [`${keyOfPane(pane)} `, 'dim'],
    [`${capitalize(pane)} ${figures}`.trimEnd(), state.focus === pane ? 'title' : 'bold'],
  ];
}

export function scopeNote({ scope }: UiState): Line {
  return scope ? [` in ${scope.name}`] : [];
}

/** Returns two notes for a pane's title: how much of the list has been read, and the list's filter. */
export function narrowingNotes(progress: Progress | undefined, filter: string | undefined): Line {
  return [
    [progress ? `, reading ${formatProgress(progress)}` : '', 'warn'],
    [filter ? ` ${PRESS.filter}${filter}` : '', 'accent'],
  ];
}
