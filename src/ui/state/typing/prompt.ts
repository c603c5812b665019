import { type ActionOptions, whyNoQueueName } from '../../../model/action.js';
import { keyOf } from '../../../model/actions/index.js';
import { withOptions } from '../../../monitor/actions/plan.js';
import { parseFilter } from '../../../monitor/search/filter.js';
import { messageOf } from '../../../util/problem.js';
import { DURATION_EXAMPLES, parseDuration } from '../../../util/time.js';
import { askForStuckJobs } from '../acting/actions.js';
import { newPrompt } from './line-editor.js';
import { activeList, filteredList } from '../lists.js';
import { narrowRow, setFilter, setNames } from '../navigation.js';
import { findInDocument } from '../reading.js';
import { openDialog, type Prompt, say, type UiState, withEffect } from '../state.js';
import { isTable } from '../tables.js';

export function startPrompt(state: UiState, purpose: Prompt['purpose'], text?: string): UiState {
  return { ...state, prompt: newPrompt(purpose, text) };
}

export function submit(state: UiState): UiState {
  const { prompt, dialog } = state;
  if (!prompt) return state;
  const text = prompt.text.trim();
  const closed = { ...state, prompt: undefined };
  const reject = (error: string): UiState => ({ ...state, prompt: { ...prompt, error } });
  switch (prompt.purpose) {
    case 'nothing':
      return closed;
    case 'search':
      return findInDocument(closed, 1, text);
    case 'filter': {
      const list = filteredList(state);
      const lookUp = (next: UiState): UiState =>
        /^\S+$/.test(text) ? withEffect(next, { kind: 'find-id', text, list }) : next;
      let assumptions: string[];
      try {
        ({ assumptions } = parseFilter(text, state.status?.overview.now));
      } catch (error) {
        // Text such as "order:17" is not a valid filter, but it may be the id of a job.
        return lookUp(reject(messageOf(error)));
      }
      const filtered =
        activeList(state) === 'row'
          ? narrowRow(closed, text || undefined)
          : setFilter(closed, list, text || undefined);
      return lookUp(assumptions.length > 0 ? say(filtered, assumptions.join(' ')) : filtered);
    }
    case 'names': {
      const list = activeList(state);
      return isTable(list) || list === 'tree' ? setNames(closed, list, text || undefined) : closed;
    }
    case 'queue': {
      const mistake = whyNoQueueName(text);
      const isMoved = dialog?.kind === 'confirm' && keyOf(dialog.plan.change.action)?.options?.atFront;
      return mistake
        ? reject(mistake)
        : changeOptions(closed, { to: text || undefined, ...(isMoved && { atFront: !text }) });
    }
    case 'job-timeout': {
      const ms = parseDuration(text);
      return text && !ms
        ? reject(`Give a duration, such as ${DURATION_EXAMPLES}.`)
        : changeOptions(closed, { jobTimeout: ms && Math.ceil(ms / 1000) });
    }
    case 'timeout': {
      const timeoutMs = parseDuration(text);
      return timeoutMs
        ? askForStuckJobs(closed, timeoutMs)
        : reject(`Give a duration, such as ${DURATION_EXAMPLES}.`);
    }
    case 'limit':
    case 'rate':
      if (!/^([1-9]\d*)?$/.test(text))
        return reject('Give a whole number above 0, or leave it blank for no limit.');
      return dialog?.kind === 'confirm'
        ? { ...closed, dialog: { ...dialog, [prompt.purpose]: Number(text) || undefined, typed: '' } }
        : closed;
  }
}

/** Changes the options of the action in the open dialog. The warnings depend on the options, so they are recomputed. */
function changeOptions(state: UiState, options: ActionOptions): UiState {
  const { dialog } = state;
  if (dialog?.kind !== 'confirm') return state;
  const plan = withOptions(dialog.plan, options);
  return openDialog(
    state,
    (id) => ({ ...dialog, id, plan }),
    (id) => ({ kind: 'caveats', id, plan }),
  );
}

export function cancelPrompt(state: UiState): UiState {
  const closed = { ...state, prompt: undefined };
  // The user may have cancelled the prompt that asks for a visibility timeout. In that case, still offer to reclaim the
  // jobs that rqtop can recognise as stuck without a timeout.
  return state.dialog?.kind === 'timeout' ? askForStuckJobs(closed) : closed;
}
