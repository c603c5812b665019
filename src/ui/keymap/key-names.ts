import type { Key } from 'ink';

const NAMED: [keyof Key, string][] = [
  ['upArrow', 'up'],
  ['downArrow', 'down'],
  ['leftArrow', 'left'],
  ['rightArrow', 'right'],
  ['pageUp', 'pgup'],
  ['pageDown', 'pgdn'],
  ['home', 'home'],
  ['end', 'end'],
  ['return', 'enter'],
  ['escape', 'esc'],
  ['backspace', 'backspace'],
  ['delete', 'delete'],
];
const CHARACTERS: Record<string, string> = {
  '\r': 'enter',
  '\n': 'enter',
  '\t': 'tab',
  ' ': 'space',
  '\x7f': 'backspace',
};

/**
 * Returns the names of the keyboard keys in one input event. Over a slow connection, several key presses can arrive in
 * one event. If Esc and `j` arrive together, Ink reports Alt+j. This function then returns `['esc', 'j']`.
 */
export function splitKeys(input: string, key: Partial<Key>): string[] {
  const escape = key.meta ? ['esc'] : [];
  if (key.tab) return [...escape, key.shift ? 'shift-tab' : 'tab'];
  const named = NAMED.find(([flag]) => key[flag]);
  if (named) return [...escape, named[1]];
  if (key.ctrl) return [...escape, `ctrl-${input}`];
  const nameOf = (character: string): string =>
    CHARACTERS[character] ??
    (character < ' ' ? `ctrl-${String.fromCharCode(character.charCodeAt(0) + 96)}` : character);
  return [...escape, ...[...input].map(nameOf)];
}
