import { MAIN_STATES, OTHER_STATES } from '../../model/job.js';
import { PRESS } from '../../monitor/console-keys.js';
import { capitalize } from '../../util/text.js';
import { opensToVariants, selectedFinding, selectedGroup, selectedJob, whyNoRow } from '../state/lists.js';
import { cycleFocus, focus, move } from '../state/movement.js';
import { back, backOrQuit, isAtTop, nextRowState, open } from '../state/navigation.js';
import { keyOfPane } from '../state/panes.js';
import type { PaneId } from '../state/places.js';
import { topScreen } from '../state/screen-stack.js';
import type { UiState } from '../state/state.js';
import {
  ALWAYS_SHOWN,
  type Binding,
  BROWSING,
  contextOf,
  NOT_RECORDED,
  PANES,
  type Section,
} from './binding.js';

function focusing(panes: readonly PaneId[], help = `Go to ${panes.map(capitalize).join(', ')}`): Binding {
  const keys = panes.map(keyOfPane);
  return { keys, in: BROWSING, help, run: (state, key) => focus(state, panes[keys.indexOf(key)]!) };
}

function openLabel(state: UiState): string {
  const labels: Record<string, string> = {
    errors: opensToVariants(state, selectedGroup(state)) ? 'its variants' : 'its jobs',
    top: 'its jobs',
    findings: 'its jobs',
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
      in: [...PANES, 'group', 'errors', 'worker', 'top', 'findings', 'row', 'tree'],
      help: 'Open the selected job, worker, finding, error group or top row',
      rank: 1,
      label: openLabel,
      unavailable: (state) =>
        (state.past && !['queues', 'workers'].includes(contextOf(state)) ? NOT_RECORDED : whyNoRow(state)) ??
        (contextOf(state) === 'findings' && !selectedFinding(state)?.change
          ? 'There is no list of jobs to open here.'
          : undefined),
      needsRows: true,
      run: open,
    },
    focusing(MAIN_STATES),
    focusing(OTHER_STATES),
    focusing(['queues'], 'Go to Queues; select one to see only its jobs'),
    focusing(['workers']),
    {
      keys: ['tab', 'shift-tab'],
      in: PANES,
      help: 'Go to the next or previous pane',
      run: (state, key) => cycleFocus(state, key === 'tab' ? 1 : -1),
    },
    {
      keys: ['tab', 'shift-tab'],
      in: ['row'],
      help: 'In an opened top row or finding: show the next or previous state',
      rank: 5,
      label: 'state',
      run: (state, key) => nextRowState(state, key === 'tab' ? 1 : -1),
    },
    {
      keys: [PRESS.down, 'down'],
      in: BROWSING,
      help: 'Move down',
      rank: 18,
      label: (state) => (topScreen(state)?.kind === 'help' ? 'down' : undefined),
      needsRows: true,
      run: (state) => move(state, 1),
    },
    {
      keys: [PRESS.up, 'up'],
      in: BROWSING,
      help: 'Move up',
      needsRows: true,
      run: (state) => move(state, -1),
    },
    {
      keys: ['pgdn', 'ctrl-f'],
      in: BROWSING,
      help: 'Move down one page',
      needsRows: true,
      run: (state) => move(state, 1, 'pages'),
    },
    {
      keys: ['pgup', 'ctrl-b'],
      in: BROWSING,
      help: 'Move up one page',
      needsRows: true,
      run: (state) => move(state, -1, 'pages'),
    },
    {
      keys: ['g', 'home'],
      in: BROWSING,
      help: "Go to the start: the first row, or a job's details",
      rank: 12,
      label: (state) => (topScreen(state)?.kind === 'job' ? 'details' : undefined),
      needsRows: true,
      run: (state) => move(state, -Infinity),
    },
    {
      keys: ['G', 'end'],
      in: BROWSING,
      help: 'Go to the end',
      needsRows: true,
      run: (state) => move(state, Infinity),
    },
    {
      keys: ['esc'],
      in: BROWSING,
      help: 'Clear the marks, go back, or clear the filter, zoom or selected queue (the first that applies)',
      run: back,
    },
    {
      keys: [PRESS.quit],
      in: BROWSING,
      help: 'Go back, or quit from the main screen',
      rank: ALWAYS_SHOWN + 1,
      label: (state) => (isAtTop(state) ? 'quit' : 'back'),
      run: backOrQuit,
    },
  ],
};
