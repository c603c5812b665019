// Scrolling and searching in a document. A document is a screen of text, such as the details of a job or a worker, the
// problems that rqtop has found, or the help.
import { clamp } from '../../util/collections.js';
import { escapeRegExp } from '../../util/text.js';
import { documentOf } from '../documents/index.js';
import { bodyRect } from '../layout.js';
import { plainText } from '../line.js';
import { innerHeight } from '../rect.js';
import { openDocument, replaceScreen } from './screen-stack.js';
import { say, type UiState } from './state.js';

/** When a failed job opens, this many lines are visible below the exception, in case its message is long. */
const BELOW_HIGHLIGHT = 6;

export function documentHeight(state: UiState): number {
  return innerHeight(bodyRect(state));
}

function withinDocument(state: UiState, line: number): number {
  return clamp(line, 0, Math.max(0, documentOf(state).lines.length - documentHeight(state)));
}

/** Returns the index of the first visible line of the open document. */
export function scrollOf(state: UiState): number {
  const { highlight } = documentOf(state);
  const opening = highlight === undefined ? 0 : highlight + BELOW_HIGHLIGHT + 1 - documentHeight(state);
  return withinDocument(state, openDocument(state)?.scroll ?? opening);
}

export function scrollTo(state: UiState, line: number): UiState {
  return replaceScreen(state, { ...openDocument(state)!, scroll: withinDocument(state, line) });
}

/** Returns a case-insensitive pattern. The capturing group makes `split` include the matches in its result. */
export function searchPattern(search: string): RegExp {
  return new RegExp(`(${escapeRegExp(search)})`, 'i');
}

/** Scrolls to the next line of the document that contains the search text, or to the previous one if `step` is -1. */
export function findInDocument(state: UiState, step: 1 | -1, newSearch?: string): UiState {
  const screen = openDocument(state);
  const search = newSearch ?? screen?.search;
  if (!screen || !search) return state;

  const pattern = searchPattern(search);
  const matches = documentOf(replaceScreen(state, { ...screen, search })).lines.flatMap((line, index) =>
    pattern.test(plainText(line)) ? [index] : [],
  );
  if (matches.length === 0) return say(state, `"${search}" was not found.`);
  const from = (newSearch ? undefined : screen.match) ?? scrollOf(state) - 1;
  const match =
    step > 0
      ? (matches.find((line) => line > from) ?? matches[0]!)
      : (matches.findLast((line) => line < from) ?? matches.at(-1)!);
  return scrollTo(
    replaceScreen(state, { ...screen, search, match }),
    match - Math.floor(documentHeight(state) / 2),
  );
}
