import { PRESS } from '../../model/console-keys.js';
import { isTooSmall } from '../layout.js';
import { edit } from '../state/line-editor.js';
import { say, type UiState, withEffect } from '../state/state.js';
import { contextOf } from './binding.js';
import { bindings } from './keymap.js';

export function press(state: UiState, key: string): UiState {
  // Nothing can be confirmed that cannot be seen.
  if (isTooSmall(state))
    return key === PRESS.quit || key === PRESS.interrupt ? withEffect(state, { kind: 'quit' }) : state;
  const context = contextOf(state);
  const candidates = bindings().filter((binding) => binding.keys.includes(key));
  const binding = candidates.find((candidate) => candidate.in.includes(context));
  if (binding) {
    const reason = binding.unavailable?.(state);
    return reason ? say(state, reason) : binding.run(state, key);
  }
  if (state.prompt) return { ...state, prompt: edit(state.prompt, key) };
  const hint = state.dialog ? undefined : candidates.find((candidate) => candidate.elsewhere)?.elsewhere;
  return hint ? say(state, hint) : state;
}
