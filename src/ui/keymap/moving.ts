import { MAIN_STATES, OTHER_STATES } from '../../model/job.js';
import { PRESS } from '../../monitor/console-keys.js';
import { capitalize } from '../../util/text.js';
import { selectedJob } from '../state/lists.js';
import { cycleFocus, focus, move } from '../state/movement.js';
import { back, backOrQuit, isAtTop, nextRowState, open } from '../state/navigation.js';
import { keyOfPane } from '../state/panes.js';
import type { PaneId } from '../state/places.js';
import { topScreen } from '../state/screen-stack.js';
import type { UiState } from '../state/state.js';
import { ALWAYS_SHOWN, type Binding, BROWSING, contextOf, PANES, type Section } from './binding.js';

function focusing(panes: readonly PaneId[], help = panes.map(capitalize).join(', ')): Binding {
  const keys = panes.map(keyOfPane);
  return { keys, in: BROWSING, help, run: (state, key) => focus(state, panes[keys.indexOf(key)]!) };
}

function openLabel(state: UiState): string {
  const labels: Record<string, string> = {
    errors: 'its jobs',
    top: 'its jobs',
    queues: 'its failures',
    worker: 'its job',
  };
  return labels[contextOf(state)] ?? (selectedJob(state)?.job.failure ? 'traceback' : 'open');
}

export const MOVING: Section = {
  title: 'Moving',
  bindings: [
    {
      keys: ['enter'],
      in: [...PANES, 'group', 'errors', 'worker', 'top', 'row', 'tree'],
      help: 'Open the job, worker, error group or row of top',
      rank: 1,
      label: openLabel,
      needsRows: true,
      run: open,
    },
    focusing(MAIN_STATES),
    focusing(OTHER_STATES),
    focusing(['queues'], 'Queues; the selected one scopes the other panes'),
    focusing(['workers']),
    {
      keys: ['tab', 'shift-tab'],
      in: PANES,
      help: 'Next and previous pane',
      run: (state, key) => cycleFocus(state, key === 'tab' ? 1 : -1),
    },
    {
      keys: ['tab', 'shift-tab'],
      in: ['row'],
      help: 'In the jobs of a row of top: the next and previous state',
      rank: 5,
      label: 'state',
      run: (state, key) => nextRowState(state, key === 'tab' ? 1 : -1),
    },
    {
      keys: [PRESS.down, 'down'],
      in: BROWSING,
      help: 'Down',
      rank: 18,
      label: (state) => (topScreen(state)?.kind === 'help' ? 'down' : undefined),
      needsRows: true,
      run: (state) => move(state, 1),
    },
    { keys: [PRESS.up, 'up'], in: BROWSING, help: 'Up', needsRows: true, run: (state) => move(state, -1) },
    {
      keys: ['pgdn', 'ctrl-f'],
      in: BROWSING,
      help: 'Down a page',
      needsRows: true,
      run: (state) => move(state, 1, 'pages'),
    },
    {
      keys: ['pgup', 'ctrl-b'],
      in: BROWSING,
      help: 'Up a page',
      needsRows: true,
      run: (state) => move(state, -1, 'pages'),
    },
    {
      keys: ['g', 'home'],
      in: BROWSING,
      help: "To the top: the newest rows, or a job's details",
      rank: 12,
      label: (state) => (topScreen(state)?.kind === 'job' ? 'details' : undefined),
      needsRows: true,
      run: (state) => move(state, -Infinity),
    },
    {
      keys: ['G', 'end'],
      in: BROWSING,
      help: 'To the end',
      needsRows: true,
      run: (state) => move(state, Infinity),
    },
    {
      keys: ['esc'],
      in: BROWSING,
      help: 'Clear marks; else back; else clear the filter, zoom or queue',
      run: back,
    },
    {
      keys: [PRESS.quit],
      in: BROWSING,
      help: 'Back, or quit at the top',
      rank: ALWAYS_SHOWN + 1,
      label: (state) => (isAtTop(state) ? 'quit' : 'back'),
      run: backOrQuit,
    },
  ],
};
