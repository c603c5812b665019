import { JOB_STATES } from '../../model/job-state.portable.js';
import { selectedJob } from '../state/lists.js';
import { back, backOrQuit, cycleFocus, focus, move, open } from '../state/navigation.js';
import { topScreen, type UiState } from '../state/state.js';
import { BROWSING, contextOf, PANES, type Section } from './binding.js';

function focusByNumber(state: UiState, key: string): UiState {
  return focus(state, JOB_STATES[Number(key) - 1]!);
}

function openLabel(state: UiState): string {
  const labels: Record<string, string> = { errors: 'its jobs', queues: 'its failures', worker: 'its job' };
  return labels[contextOf(state)] ?? (selectedJob(state)?.job.failure ? 'traceback' : 'open');
}

export const MOVING: Section = {
  title: 'Moving',
  bindings: [
    {
      keys: ['enter'],
      in: [...PANES, 'group', 'errors', 'worker'],
      help: 'Open the job, worker or error group',
      label: openLabel,
      run: open,
    },
    {
      keys: ['1', '2', '3', '4'],
      in: BROWSING,
      help: 'Pending, Started, Finished, Failed',
      run: focusByNumber,
    },
    { keys: ['5', '6', '7'], in: BROWSING, help: 'Scheduled, Deferred, Canceled', run: focusByNumber },
    {
      keys: ['0'],
      in: BROWSING,
      help: 'Queues; the selected one scopes the other panes',
      run: (state) => focus(state, 'queues'),
    },
    { keys: ['w'], in: BROWSING, help: 'Workers', run: (state) => focus(state, 'workers') },
    {
      keys: ['tab', 'shift-tab'],
      in: PANES,
      help: 'Next and previous pane',
      run: (state, key) => cycleFocus(state, key === 'tab' ? 1 : -1),
    },
    {
      keys: ['j', 'down'],
      in: BROWSING,
      help: 'Down',
      label: (state) => (topScreen(state)?.kind === 'help' ? 'down' : undefined),
      run: (state) => move(state, 1),
    },
    { keys: ['k', 'up'], in: BROWSING, help: 'Up', run: (state) => move(state, -1) },
    { keys: ['pgdn', 'ctrl-f'], in: BROWSING, help: 'Down a page', run: (state) => move(state, 1, 'pages') },
    { keys: ['pgup', 'ctrl-b'], in: BROWSING, help: 'Up a page', run: (state) => move(state, -1, 'pages') },
    {
      keys: ['g', 'home'],
      in: BROWSING,
      help: "To the top: the newest rows, or a job's details",
      label: (state) => (topScreen(state)?.kind === 'job' ? 'details' : undefined),
      run: (state) => move(state, -Infinity),
    },
    { keys: ['G', 'end'], in: BROWSING, help: 'To the end', run: (state) => move(state, Infinity) },
    {
      keys: ['esc'],
      in: BROWSING,
      help: 'Clear marks; else back; else clear the filter, zoom or queue',
      run: back,
    },
    {
      keys: ['q'],
      in: BROWSING,
      help: 'Back, or quit at the top',
      label: (state) => (topScreen(state) || state.zoomed ? 'back' : 'quit'),
      run: backOrQuit,
    },
  ],
};
