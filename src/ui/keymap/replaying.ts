import { PRESS } from '../../monitor/console-keys.js';
import { NO_HISTORY } from '../../monitor/history/replay/replay.js';
import { whyBusy } from '../state/acting/actions.js';
import { moveMark, replayMarked, toggleTimeline, travel, zoom } from '../state/past.js';
import { topScreen } from '../state/screen-stack.js';
import type { UiState } from '../state/state.js';
import { BROWSING, type Section } from './binding.js';

function whyNoHistory({ server }: UiState): string | undefined {
  return server.hasHistory ? undefined : NO_HISTORY;
}

function whyNoTimeline({ timeline }: UiState): string | undefined {
  return timeline ? undefined : 'The history has not been read yet.';
}

export const REPLAYING: Section = {
  title: 'History',
  bindings: [
    {
      keys: [PRESS.history],
      in: BROWSING,
      help: 'History: show the timeline of what was recorded',
      rank: 11,
      label: (state) => (topScreen(state) ? undefined : 'history'),
      unavailable: whyNoHistory,
      run: toggleTimeline,
    },
    {
      keys: ['enter'],
      in: ['history'],
      help: 'In the timeline: show the console as it was at the marked time',
      rank: 0,
      label: 'show this time',
      unavailable: (state) => whyNoTimeline(state) ?? whyBusy(state),
      run: replayMarked,
    },
    {
      keys: ['[', ']', 'left', 'right'],
      in: ['history'],
      help: 'In the timeline: move the mark to an earlier or a later time',
      rank: 1,
      shownKeys: '[ ]',
      label: 'earlier, later',
      unavailable: whyNoTimeline,
      run: (state, key) => moveMark(state, key === '[' || key === 'left' ? -1 : 1),
    },
    {
      keys: ['+', '-', '='],
      in: ['history'],
      help: 'In the timeline: zoom in or out',
      rank: 2,
      shownKeys: '+ -',
      label: 'zoom',
      unavailable: whyNoTimeline,
      run: (state, key) => zoom(state, key === '-' ? 1 : -1),
    },
    {
      keys: ['[', ']'],
      in: BROWSING.filter((context) => context !== 'history'),
      help: 'Show the console as it was one step earlier or later',
      rank: -1,
      shownKeys: '[ ]',
      label: ({ past }) => past && 'earlier, later',
      unavailable: (state) => whyNoHistory(state) ?? whyBusy(state),
      run: (state, key) => (key === ']' && !state.past ? state : travel(state, key === '[' ? -1 : 1)),
    },
  ],
};
