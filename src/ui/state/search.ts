import { documentHeight, documentOf, scrollOf } from '../documents/index.js';
import { textOf } from '../line.js';
import { scrollTo } from './navigation.js';
import { openDocument, replaceScreen, say, type UiState } from './state.js';

/** Goes to the next line of the open document that holds the search text, or with `step` -1 the previous. */
export function findInDocument(state: UiState, step: 1 | -1, newSearch?: string): UiState {
  const screen = openDocument(state);
  const search = newSearch ?? screen?.search;
  if (!screen || !search) return state;

  const needle = search.toLowerCase();
  const matches = documentOf(state).lines.flatMap((line, index) =>
    line.map(textOf).join('').toLowerCase().includes(needle) ? [index] : [],
  );
  if (matches.length === 0) return say(state, `"${search}" is not here.`);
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
