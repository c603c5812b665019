import { expect, test } from 'vitest';
import { splitKeys } from '../../../src/ui/keymap/key-names.js';

test.each([
  ['jjj', {}, ['j', 'j', 'j']],
  ['/a b\r', {}, ['/', 'a', 'space', 'b', 'enter']],
  ['x\x15\t', {}, ['x', 'ctrl-u', 'tab']],
  ['q', { meta: true }, ['esc', 'q']],
  ['', { escape: true }, ['esc']],
  ['c', { ctrl: true }, ['ctrl-c']],
  ['', { tab: true, shift: true }, ['shift-tab']],
])('the chunk %j with %j is the keys %j', (input, key, names) => {
  expect(splitKeys(input, key)).toEqual(names);
});
