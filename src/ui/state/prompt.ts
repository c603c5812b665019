import { clamp } from '../../model/collections.js';
import { DURATION_EXAMPLES, parseDuration } from '../../model/duration.js';
import type { JobState } from '../../model/job-state.portable.js';
import { messageOf } from '../../model/problem.js';
import { parseFilter } from '../../monitor/filter.js';
import { askForSuspects } from './actions.js';
import { isJobList } from './lists.js';
import { setFilter } from './navigation.js';
import { findInDocument } from './search.js';
import { type Prompt, topScreen, type UiState, withEffect } from './state.js';

const LONGEST = 1000;

export function startPrompt(state: UiState, purpose: Prompt['purpose'], text = ''): UiState {
  return { ...state, prompt: { purpose, text, fromEnd: 0 } };
}

/** The errors screen shares the filter of Failed. */
export function filteredList(state: UiState): JobState {
  return !topScreen(state) && isJobList(state.focus) ? state.focus : 'failed';
}

/**
 * A line editor. Ink's text input components read keys themselves, so they would miss those that arrive
 * in the same chunk as the `/` that mounts them.
 */
export function edit(prompt: Prompt, key: string): Prompt {
  const characters = [...prompt.text];
  const caret = characters.length - prompt.fromEnd;
  const [before, after] = [characters.slice(0, caret), characters.slice(caret)];
  const rewritten = (left: string, right = after): Prompt => ({
    purpose: prompt.purpose,
    text: left + right.join(''),
    fromEnd: right.length,
  });
  const moved = (fromEnd: number): Prompt => ({ ...prompt, fromEnd: clamp(fromEnd, 0, characters.length) });
  switch (key) {
    case 'backspace':
      return rewritten(before.slice(0, -1).join(''));
    case 'delete':
      return rewritten(before.join(''), after.slice(1));
    case 'ctrl-u':
      return rewritten('');
    case 'ctrl-w':
      return rewritten(before.join('').replace(/\S*\s*$/, ''));
    case 'left':
    case 'right':
      return moved(prompt.fromEnd + (key === 'left' ? 1 : -1));
    case 'home':
    case 'ctrl-a':
      return moved(Infinity);
    case 'end':
    case 'ctrl-e':
      return moved(0);
    default: {
      const typed = key === 'space' ? ' ' : key;
      return [...typed].length === 1 && characters.length < LONGEST
        ? rewritten(before.join('') + typed)
        : prompt;
    }
  }
}

export function paste(prompt: Prompt, text: string): Prompt {
  return [...text.trim().slice(0, LONGEST).replace(/\s+/g, ' ')].reduce(edit, prompt);
}

export function submit(state: UiState): UiState {
  const { prompt, dialog } = state;
  if (!prompt) return state;
  const text = prompt.text.trim();
  const closed = { ...state, prompt: undefined };
  const reject = (error: string): UiState => ({ ...state, prompt: { ...prompt, error } });
  switch (prompt.purpose) {
    case 'search':
      return findInDocument(closed, 1, text);
    case 'filter': {
      const list = filteredList(state);
      const lookUp = (next: UiState): UiState =>
        /^\S+$/.test(text) ? withEffect(next, { kind: 'find-id', text, list }) : next;
      try {
        parseFilter(text);
      } catch (error) {
        // "order:17" is no filter, but it may be a job's id.
        return lookUp(reject(messageOf(error)));
      }
      return lookUp(setFilter(closed, list, text || undefined));
    }
    case 'timeout': {
      const timeoutMs = parseDuration(text);
      return timeoutMs
        ? askForSuspects(closed, timeoutMs)
        : reject(`Give a duration, such as ${DURATION_EXAMPLES}.`);
    }
    case 'limit':
    case 'rate':
      if (!/^([1-9]\d*)?$/.test(text)) return reject('Give a whole number above 0, or nothing for no limit.');
      return dialog?.kind === 'confirm'
        ? { ...closed, dialog: { ...dialog, [prompt.purpose]: Number(text) || undefined, typed: '' } }
        : closed;
  }
}

export function cancelPrompt(state: UiState): UiState {
  const closed = { ...state, prompt: undefined };
  // With no timeout, the jobs that need none can still be reclaimed.
  return state.dialog?.kind === 'timeout' ? askForSuspects(closed) : closed;
}
