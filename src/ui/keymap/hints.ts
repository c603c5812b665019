import type { Line } from '../line.js';
import type { UiState } from '../state/state.js';
import { contextOf, whyUnavailable } from './binding.js';
import { BINDINGS } from './keymap.js';

export interface Hint {
  key: string;
  label: string;
  rank: number;
}

/**
 * Returns the keyboard keys that can be used now, sorted by rank. The keys of a dialog have no rank, so they stay in
 * the order of the keymap.
 */
export function hintsFor(state: UiState): Hint[] {
  const context = contextOf(state);
  const hints = BINDINGS.flatMap((binding) => {
    if (!binding.in.includes(context)) return [];
    const label = typeof binding.label === 'function' ? binding.label(state) : binding.label;
    return label && !whyUnavailable(binding, state)
      ? [{ key: binding.shownKeys ?? binding.keys[0]!, label, rank: binding.rank ?? 0 }]
      : [];
  });
  return hints.sort((a, b) => a.rank - b.rank);
}

export function hintLine(hints: Hint[]): Line {
  return hints.flatMap(({ key, label }): Line => [[` ${key}`, 'title'], ` ${label} `]);
}
