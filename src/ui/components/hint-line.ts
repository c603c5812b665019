import type { Hint } from '../keymap/hints.js';
import type { Line } from '../line.js';

export function hintLine(hints: Hint[]): Line {
  return hints.flatMap(({ key, label }): Line => [[` ${key}`, 'title'], ` ${label} `]);
}
