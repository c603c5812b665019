import type { Dialog } from '../state/acting/dialog.js';
import { activeList, isJobList } from '../state/lists.js';
import type { HelpSection, Screen } from '../state/places.js';
import { topScreen } from '../state/screen-stack.js';
import type { UiState } from '../state/state.js';

type Context = 'queues' | 'workers' | 'jobs' | Screen['kind'] | Dialog['kind'] | 'prompt';

/**
 * Describes what a keyboard key does. Key handling, the footer, the help screen and docs/keys.md all come from these
 * records.
 */
export interface Binding {
  keys: string[];
  /** The panes, screens and dialogs in which the key works. */
  in: readonly Context[];
  help: string;
  /** The text next to the key in the footer. A key with no label appears only on the help screen. */
  label?: string | ((state: UiState) => string | undefined);
  /** The text that the footer shows for the keys. By default, it shows only the first key. */
  shownKeys?: string;
  /** Set if the key needs single jobs or a live Redis. The history has neither, so the key does not work in the past. */
  liveOnly?: true;
  /**
   * The position of the keyboard key in the footer, where lower ranks come first. A key is never hidden if its rank is
   * `ALWAYS_SHOWN` or more. If the footer is too narrow, the other keys are hidden, starting with the highest rank.
   */
  rank?: number;
  /** If the key is pressed before the list has loaded, the key press is delayed until the rows arrive. */
  needsRows?: true;
  /**
   * Set if the user is expected to type text after this key. On a screen where the key does not work, rqtop still opens
   * a prompt, and then discards the typed text. Without the prompt, each typed letter would run a command.
   */
  prompts?: true;
  /** Returns the reason why the key cannot be used now, or undefined if it can be used. */
  unavailable?(state: UiState): string | undefined;
  /** The message to show when the key is pressed on a screen where it does not work. */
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
export const DOCUMENTS = ['job', 'worker', 'cron', 'help'] as const;
/** All contexts except dialogs and the prompt. */
export const BROWSING = [
  ...PANES,
  ...DOCUMENTS,
  'errors',
  'group',
  'top',
  'findings',
  'history',
  'row',
  'tree',
] as const;
export const DIALOG_KINDS = [
  'preparing',
  'confirm',
  'reclaim',
  'undo',
  'timeout',
  'command',
  'report',
  'quit',
] as const;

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

export const NOT_RECORDED =
  'That does not work in the past. The history has counts, findings and workers, but no single jobs.';

/** Returns the reason why a key cannot be used now, or undefined if it can be used. */
export function whyUnavailable(binding: Binding, state: UiState): string | undefined {
  return state.past && binding.liveOnly ? NOT_RECORDED : binding.unavailable?.(state);
}
