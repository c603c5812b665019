import { ACTING } from './acting.js';
import { type Binding, DIGITS, type Section } from './binding.js';
import { DIALOGS } from './dialogs.js';
import { LOOKING } from './looking.js';
import { MOVING } from './moving.js';

/** A function, because the help screen is drawn from the keymap and the keys that scroll it are in it. */
export function keymap(): Section[] {
  return [ACTING, LOOKING, MOVING, DIALOGS];
}

export function bindings(): Binding[] {
  return keymap().flatMap((section) => section.bindings);
}

export function keyNames({ keys }: Binding): string[] {
  return DIGITS.every((digit) => keys.includes(digit))
    ? ['0-9', ...keys.filter((key) => !DIGITS.includes(key))]
    : keys;
}
