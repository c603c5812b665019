// The table of all keyboard keys, and the function that handles a key press.
import { PRESS } from '../../monitor/console-keys.js';
import { isTooSmall } from '../layout.js';
import { edit, newPrompt } from '../state/typing/line-editor.js';
import { say, type UiState, withEffect } from '../state/state.js';
import { ACTING } from './acting.js';
import { type Binding, contextOf, type Section, whyUnavailable } from './binding.js';
import { DIALOGS } from './dialogs.js';
import { LOOKING } from './looking.js';
import { MOVING } from './moving.js';
import { REPLAYING } from './replaying.js';

export const KEYMAP: Section[] = [ACTING, LOOKING, REPLAYING, MOVING, DIALOGS];
export const BINDINGS: Binding[] = KEYMAP.flatMap((section) => section.bindings);

export function press(state: UiState, key: string): UiState {
  // If the window is too small, no dialog is shown. Only quitting works, so that the user cannot confirm an action
  // without seeing it.
  if (isTooSmall(state))
    return (key === PRESS.quit && !state.prompt) || key === PRESS.interrupt
      ? withEffect(state, { kind: 'quit' })
      : state;
  const context = contextOf(state);
  const candidates = BINDINGS.filter((binding) => binding.keys.includes(key));
  const binding = candidates.find((candidate) => candidate.in.includes(context));
  if (binding) {
    const reason = whyUnavailable(binding, state);
    if (!reason) return binding.run(state, key, KEYMAP);
    return binding.prompts ? discardText(state, reason) : say(state, reason);
  }
  if (state.prompt)
    return {
      ...state,
      prompt: {
        ...edit(state.prompt, key),
        ...(state.prompt.purpose === 'nothing' && { error: state.prompt.error }),
      },
    };
  if (
    state.dialog &&
    candidates.some((other) => other.prompts && (key === PRESS.filter || other.in.includes('confirm')))
  )
    return discardText(state, 'That key does nothing in this dialog.');
  const hint = state.dialog ? undefined : candidates.find((candidate) => candidate.elsewhere)?.elsewhere;
  return hint ? say(state, hint) : state;
}

function discardText(state: UiState, reason: string): UiState {
  return { ...state, prompt: { ...newPrompt('nothing'), error: reason } };
}

export function needsRows(state: UiState, key: string): boolean {
  const context = contextOf(state);
  const binding = BINDINGS.find(
    (candidate) => candidate.keys.includes(key) && candidate.in.includes(context),
  );
  // While a dialog is loading, only the keys that close the dialog work. Other keys are delayed until the dialog has
  // loaded.
  return context === 'preparing' ? !binding : binding?.needsRows === true;
}
