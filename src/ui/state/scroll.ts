import { clamp } from '../../model/collections.js';
import { documentOf } from '../documents/index.js';
import { bodyRect } from '../layout.js';
import { innerHeight } from '../rect.js';
import { openDocument, replaceScreen } from './screens.js';
import type { UiState } from './state.js';

/** Lines of a long message that show under the exception when a job opens. */
const BELOW_HIGHLIGHT = 6;

export function documentHeight(state: UiState): number {
  return innerHeight(bodyRect(state));
}

function withinDocument(state: UiState, line: number): number {
  return clamp(line, 0, Math.max(0, documentOf(state).lines.length - documentHeight(state)));
}

/** The first visible line. */
export function scrollOf(state: UiState): number {
  const { highlight } = documentOf(state);
  const opening = highlight === undefined ? 0 : highlight + BELOW_HIGHLIGHT + 1 - documentHeight(state);
  return withinDocument(state, openDocument(state)?.scroll ?? opening);
}

export function scrollTo(state: UiState, line: number): UiState {
  return replaceScreen(state, { ...openDocument(state)!, scroll: withinDocument(state, line) });
}
