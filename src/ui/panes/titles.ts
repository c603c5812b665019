import { PRESS } from '../../model/console-keys.js';
import { formatProgress, type Progress } from '../../model/progress.js';
import { capitalize } from '../../model/text.js';
import type { Line } from '../line.js';
import { keyOfPane } from '../state/panes.js';
import type { PaneId, UiState } from '../state/state.js';

/** A pane's name after the key that focuses it. */
export function paneTitle(state: UiState, pane: PaneId, figures: string): Line {
  return [
    [`${keyOfPane(pane)} `, 'dim'],
    [`${capitalize(pane)} ${figures}`.trimEnd(), state.focus === pane ? 'title' : 'bold'],
  ];
}

export function scopeNote({ scope }: UiState): Line {
  return scope ? [` in ${scope.name}`] : [];
}

/** How far a list has been read, and its filter. */
export function narrowingNotes(progress: Progress | undefined, filter: string | undefined): Line {
  return [
    [progress ? `, reading ${formatProgress(progress)}` : '', 'warn'],
    [filter ? ` ${PRESS.filter}${filter}` : '', 'accent'],
  ];
}
