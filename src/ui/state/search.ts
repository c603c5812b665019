import { escapeRegExp } from '../../model/text.js';
import { documentOf } from '../documents/index.js';
import { plainText } from '../line.js';
import { openDocument, replaceScreen } from './screens.js';
import { documentHeight, scrollOf, scrollTo } from './scroll.js';
import { say, type UiState } from './state.js';

/** Any case. The group makes `split` keep the matches. */
export function searchPattern(search: string): RegExp {
  return new RegExp(`(${escapeRegExp(search)})`, 'i');
}

/** Goes to the next line of the open document that holds the search text, or with `step` -1 the previous. */
export function findInDocument(state: UiState, step: 1 | -1, newSearch?: string): UiState {
  const screen = openDocument(state);
  const search = newSearch ?? screen?.search;
  if (!screen || !search) return state;

  const pattern = searchPattern(search);
  const matches = documentOf(state).lines.flatMap((line, index) =>
    pattern.test(plainText(line)) ? [index] : [],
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
