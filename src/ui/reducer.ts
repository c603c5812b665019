import { PRESS } from '../monitor/console-keys.js';
import type { Update } from '../monitor/live/poller.js';
import { needsRows, press } from './keymap/keymap.js';
import { answer, conclude, refreshReclaim, showUnreadReport } from './state/acting/answers.js';
import type { UiEvent } from './state/events.js';
import { paste } from './state/typing/line-editor.js';
import { activeList, isLoading } from './state/lists.js';
import { keepCursorsInView } from './state/movement.js';
import { setFilter } from './state/navigation.js';
import {
  keepForPresent,
  keepTimelineCurrent,
  refreshTimeline,
  showMoment,
  showTimeline,
} from './state/past.js';
import { pushScreen } from './state/screen-stack.js';
import { say, stopRunning, type UiState } from './state/state.js';
import { absorb } from './state/updates.js';

const NEVER_DELAYED = ['esc', PRESS.interrupt];
const ACCEPTING = [PRESS.yes, 'enter'];

/** Returns the console's next state after an event. This is a pure function. `clock` is this host's monotonic time. */
export function reduce(previous: UiState, event: UiEvent, clock: number): UiState {
  const toast = previous.toast && previous.toast.until > clock ? previous.toast : undefined;
  return showUnreadReport(pressDelayedKeys(keepCursorsInView(handle({ ...previous, clock, toast }, event))));
}

/**
 * On a slow connection, people press keys before the screen has updated. If a key acts on the rows of a list, the key
 * press is delayed until those rows have loaded. Later keys are delayed too, so that the order is kept.
 */
function pressOrDelay(state: UiState, key: string): UiState {
  if (key === PRESS.repaint) return press(state, key);
  if (NEVER_DELAYED.includes(key)) return press({ ...state, heldKeys: [] }, key);
  const waits = state.heldKeys.length > 0 || (isLoading(state) && needsRows(state, key));
  return waits ? { ...state, heldKeys: [...state.heldKeys, key] } : press(state, key);
}

function pressDelayedKeys(state: UiState): UiState {
  // The error groups change their order while rqtop is counting them. The user pressed the delayed keys before seeing
  // the groups, so the keys are applied only after the order has stopped changing.
  const isCounting = activeList(state) === 'errors' && state.errors?.progress && !state.errors.estimated;
  if (state.heldKeys.length === 0 || isLoading(state) || (isCounting && !state.dialog && !state.problem))
    return state;
  return state.heldKeys.reduce(
    // Drop a delayed key that would confirm a dialog, because the user pressed it before seeing the dialog.
    (next, key) =>
      next.dialog && !next.prompt && ACCEPTING.includes(key)
        ? next
        : keepCursorsInView(pressOrDelay(next, key)),
    { ...state, heldKeys: [] as string[] },
  );
}

function handle(state: UiState, event: UiEvent): UiState {
  const { dialog, prompt, running } = state;
  switch (event.kind) {
    case 'key':
      if (event.key === 'esc' && running?.stopsOnEsc) return stopRunning(state);
      return pressOrDelay(
        { ...state, toast: undefined, running: running && { ...running, stopsOnEsc: false } },
        event.key,
      );
    case 'paste':
      return prompt
        ? { ...state, prompt: paste(prompt, event.text) }
        : say(state, `Pasted text is ignored here. To find a job, press ${PRESS.filter} first.`);
    case 'resize':
      return refreshTimeline({ ...state, size: event.size });
    case 'tick':
      return state;
    case 'update':
      return update(state, event.update);
    case 'timeline':
      return showTimeline(state, event.timeline);
    case 'moment':
      return showMoment(state, event.moment);
    case 'notice':
      return say(state, event.text);
    case 'problem':
      return state.past
        ? keepForPresent(state, { problem: event.message })
        : { ...state, problem: event.message };
    case 'answer':
      return dialog && 'id' in dialog && dialog.id === event.id
        ? answer(state, event.id, event.answer)
        : state;
    case 'found': {
      const stillAsked = prompt
        ? prompt.text.trim() === event.text
        : state.filters[event.list] === event.text;
      if (!stillAsked || dialog || state.past) return state;
      return pushScreen(
        { ...(prompt ? state : setFilter(state, event.list, undefined)), prompt: undefined },
        { kind: 'job', ref: event.ref },
      );
    }
    case 'progress':
      return { ...state, running: running && { ...running, progress: event.progress } };
    case 'following':
      return { ...state, running: running && { ...running, following: event.following } };
    case 'done':
      return conclude(state, event.report);
  }
}

function update(state: UiState, results: Update): UiState {
  const { status, changes } = results;
  if (state.past)
    return keepForPresent(state, {
      ...(status && { status, statusAt: state.clock, problem: undefined }),
      ...(changes && { changes }),
    });
  if (!status) return absorb(state, results);
  // Ignore the result of a poll that was already running when the user froze the display.
  return state.frozen
    ? state
    : keepTimelineCurrent(refreshReclaim(absorb(state, results)), status.overview.now);
}
