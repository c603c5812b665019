import { PRESS } from '../../model/console-keys.js';
import type { UiState } from '../state/state.js';
import { contextOf } from './binding.js';
import { bindings } from './keymap.js';

export interface Hint {
  key: string;
  label: string;
}

/** Help and quit always stay in the footer, at its end. */
export const LAST_HINTS: string[] = [PRESS.help, PRESS.quit];
/** When the footer is short of room, later keys go first. */
const HINT_ORDER = [
  ...['enter', PRESS.copy, PRESS.requeue, PRESS.cancel, 'K', PRESS.suspend, PRESS.freeze, 'e', PRESS.reclaim],
  ...[PRESS.filter, 'n', 'g', 's', 'space', 'a', PRESS.delete],
];

/** The keys that can be used now. */
export function hintsFor(state: UiState): Hint[] {
  const context = contextOf(state);
  const hints = bindings().flatMap((binding) => {
    if (!binding.in.includes(context)) return [];
    const label = typeof binding.label === 'function' ? binding.label(state) : binding.label;
    return label && !binding.unavailable?.(state) ? [{ key: binding.keys[0]!, label }] : [];
  });
  if (state.dialog || state.prompt) return hints;
  const rank = ({ key }: Hint): number =>
    HINT_ORDER.includes(key) ? HINT_ORDER.indexOf(key) : HINT_ORDER.length + 1 + LAST_HINTS.indexOf(key);
  return hints.sort((a, b) => rank(a) - rank(b));
}
