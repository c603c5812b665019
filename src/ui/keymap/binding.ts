import type { Dialog } from '../state/dialog.js';
import { activeList, isJobList } from '../state/lists.js';
import type { HelpSection, Screen } from '../state/places.js';
import { topScreen } from '../state/screen-stack.js';
import type { UiState } from '../state/state.js';

type Context = 'queues' | 'workers' | 'jobs' | Screen['kind'] | Dialog['kind'] | 'prompt';

/** One record for each key drives dispatch, the footer, the help screen and docs/keys.md. */
export interface Binding {
  keys: string[];
  /** Where it applies. */
  in: readonly Context[];
  help: string;
  /** Its word in the footer; with none it is only in the help. */
  label?: string | ((state: UiState) => string | undefined);
  /** Its place in the footer. When room is short the highest goes first, but none from `ALWAYS_SHOWN` up. */
  rank?: number;
  /** Pressed before its list has loaded, it waits for it. */
  needsRows?: true;
  /** Why it cannot be used just now. */
  unavailable?(state: UiState): string | undefined;
  /** What to say when it is pressed where it does not apply. */
  elsewhere?: string;
  run(state: UiState, key: string, keymap: Section[]): UiState;
}

export interface Section {
  title: string;
  bindings: Binding[];
}

export const ALWAYS_SHOWN = 100;

export const DIGITS = [...'0123456789'];
export const PANES = ['queues', 'workers', 'jobs'] as const;
export const JOB_ROWS = ['jobs', 'group', 'row'] as const;
export const DOCUMENTS = ['job', 'worker', 'findings', 'cron', 'help'] as const;
/** Everywhere but in a dialog or a prompt. */
export const BROWSING = [...PANES, ...DOCUMENTS, 'errors', 'group', 'top', 'row', 'tree'] as const;

export function contextOf(state: UiState): Context {
  if (state.prompt) return 'prompt';
  const list = activeList(state);
  return (
    state.dialog?.kind ??
    topScreen(state)?.kind ??
    (isJobList(list) ? 'jobs' : list === 'queues' ? list : 'workers')
  );
}

export function keyNames({ keys }: Binding): string[] {
  return DIGITS.every((digit) => keys.includes(digit))
    ? ['0-9', ...keys.filter((key) => !DIGITS.includes(key))]
    : keys;
}

export function helpOf(keymap: Section[]): HelpSection[] {
  return keymap.map(({ title, bindings }) => ({
    title,
    entries: bindings.map((binding) => [keyNames(binding).join(' '), binding.help]),
  }));
}
