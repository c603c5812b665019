import { PRESS } from '../../monitor/console-keys.js';
import { maskedJob } from '../../monitor/lists/masked.js';
import { MASK } from '../../util/secrets/shapes.js';
import { whyBusy } from '../state/acting/actions.js';
import { activeList, filteredList, selectedGroup, selectedJob, selectedWorker } from '../state/lists.js';
import { focus } from '../state/movement.js';
import { nextGrouping, openTree, quit, reorder } from '../state/navigation.js';
import { type TableId, TABLES } from '../state/places.js';
import { startPrompt } from '../state/typing/prompt.js';
import { findInDocument } from '../state/reading.js';
import { openDocument, openRow, replaceScreen, toggleScreen, topScreen } from '../state/screen-stack.js';
import { say, type UiState, withEffect } from '../state/state.js';
import { allFindings } from '../state/tables.js';
import {
  ALWAYS_SHOWN,
  BROWSING,
  contextOf,
  DIALOG_KINDS,
  DOCUMENTS,
  helpOf,
  JOB_ROWS,
  PANES,
  type Section,
} from './binding.js';

function copyable(state: UiState): [what: string, text: string | undefined] {
  const context = contextOf(state);
  if (context === 'workers' || context === 'worker') return ['name', selectedWorker(state)?.name];
  if (activeList(state) === 'errors') return ["sample's id", selectedGroup(state)?.sample.id];
  const job = selectedJob(state)?.job;
  return context === 'job' && job?.failure?.text ? ['traceback', job.failure.text] : ['id', job?.ref.id];
}

function hasSecrets(state: UiState): boolean {
  const { call = '', meta = '' } = state.job ? maskedJob(state.job.job) : {};
  return (call + meta).includes(MASK);
}

function copy(state: UiState): UiState {
  const [what, text = ''] = copyable(state);
  return say(
    withEffect(state, { kind: 'copy', text }),
    `Sent the ${what} to your terminal's clipboard.`,
    'good',
  );
}

export const LOOKING: Section = {
  title: 'Views and search',
  bindings: [
    {
      keys: ['e'],
      in: BROWSING,
      help: 'Errors: show the failed jobs, grouped by cause',
      rank: 8,
      label: (state) => (topScreen(state) ? undefined : 'errors'),
      // In the past, the Failed pane lists the causes.
      run: (state) =>
        state.past
          ? { ...focus(state, 'failed'), zoomed: true }
          : toggleScreen(state, { kind: 'errors', filterBefore: state.filters.failed }),
    },
    {
      keys: [PRESS.top],
      in: BROWSING,
      help: 'Top: show which jobs use the workers, and which wait',
      rank: 8,
      label: (state) => (topScreen(state) ? undefined : 'top'),
      run: (state) => toggleScreen(state, { kind: 'top' }),
    },
    {
      keys: ['b'],
      in: ['top'],
      help: 'In top: group by function, queue, worker or host',
      rank: 12,
      label: 'by',
      run: nextGrouping,
    },
    {
      keys: [PRESS.memory],
      in: ['top'],
      help: "In top: show or hide each row's memory use in Redis",
      liveOnly: true,
      rank: 14,
      label: 'memory',
      run: (state) => ({
        ...state,
        topRequest: { ...state.topRequest, withBytes: !state.topRequest.withBytes },
      }),
    },
    {
      keys: [PRESS.tree],
      in: [...JOB_ROWS, 'job'],
      help: "Show the selected job's dependency tree",
      liveOnly: true,
      rank: 2,
      label: (state) => (selectedJob(state)?.job.ref.state === 'deferred' ? 'tree' : undefined),
      needsRows: true,
      unavailable: (state) => (selectedJob(state) ? undefined : 'There is no job here.'),
      elsewhere: 'Select a job to see its dependency tree.',
      run: openTree,
    },
    {
      keys: [PRESS.cron],
      in: BROWSING,
      help: 'Show the periodic jobs of rq cron',
      liveOnly: true,
      run: (state) => toggleScreen(state, { kind: 'cron' }),
    },
    {
      keys: ['o'],
      in: TABLES.filter((table) => table !== 'history'),
      help: 'Sort the table by its next column',
      rank: 9,
      label: 'order',
      run: reorder,
    },
    {
      keys: [PRESS.filter],
      in: ['queues', 'workers', 'top', 'findings', 'history', 'tree'],
      help: 'In queues, workers, top, findings, the timeline or a tree: filter the rows',
      prompts: true,
      rank: 10,
      label: 'filter',
      run: (state) => startPrompt(state, 'names', state.names[activeList(state) as TableId]),
    },
    {
      keys: [PRESS.filter],
      in: [...JOB_ROWS, 'errors'],
      help: "Filter the jobs, or type a job's id to open that job",
      prompts: true,
      liveOnly: true,
      rank: 10,
      label: 'filter',
      run: (state) =>
        startPrompt(
          state,
          'filter',
          activeList(state) === 'row' ? openRow(state)!.typedFilter : state.filters[filteredList(state)],
        ),
    },
    {
      keys: [PRESS.filter],
      in: DOCUMENTS,
      help: 'In a job or another text screen: search the text',
      rank: 10,
      label: 'search',
      run: (state) => startPrompt(state, 'search'),
    },
    {
      keys: ['n', 'N'],
      in: DOCUMENTS,
      help: 'Go to the next or previous search match',
      rank: 11,
      label: 'next',
      unavailable: (state) =>
        openDocument(state)?.search ? undefined : `Search with ${PRESS.filter} first.`,
      run: (state, key) => findInDocument(state, key === 'n' ? 1 : -1),
    },
    {
      keys: [PRESS.findings],
      in: BROWSING,
      help: 'Findings: show what is wrong or has changed, and how to fix it',
      rank: 0,
      label: (state) => (!topScreen(state) && allFindings(state).length > 0 ? 'findings' : undefined),
      run: (state) => toggleScreen(state, { kind: 'findings' }),
    },
    {
      keys: ['z'],
      in: PANES,
      help: 'Zoom the pane to fill the screen',
      rank: 17,
      label: (state) => (state.zoomed ? undefined : 'zoom'),
      run: (state) => ({ ...state, zoomed: !state.zoomed }),
    },
    {
      keys: [PRESS.copy],
      in: [...JOB_ROWS, 'job', 'workers', 'worker', 'errors', 'tree'],
      help: 'Copy the id, or the traceback of the open job',
      rank: 2,
      label: (state) => (topScreen(state)?.kind === 'job' ? 'copy' : undefined),
      unavailable: (state) => (copyable(state)[1] ? undefined : 'There is nothing here to copy.'),
      needsRows: true,
      run: copy,
    },
    {
      keys: [PRESS.frames],
      in: ['job'],
      help: 'Show or hide the library frames of a traceback',
      rank: 5,
      label: (state) => (selectedJob(state)?.job.failure?.text ? 'frames' : undefined),
      needsRows: true,
      run(state) {
        const screen = topScreen(state);
        return screen?.kind === 'job'
          ? replaceScreen(state, { ...screen, allFrames: !screen.allFrames, scroll: undefined })
          : state;
      },
    },
    {
      keys: [PRESS.reveal],
      in: BROWSING,
      help: 'Show or mask passwords and other secrets',
      liveOnly: true,
      rank: 7,
      label: (state) =>
        state.reveal ? 'mask' : topScreen(state)?.kind === 'job' && hasSecrets(state) ? 'reveal' : undefined,
      run: (state) => ({ ...state, reveal: !state.reveal }),
    },
    {
      keys: [PRESS.freeze],
      in: BROWSING,
      help: 'Freeze or unfreeze the display',
      liveOnly: true,
      rank: 7,
      label: (state) => (state.frozen ? 'unfreeze' : undefined),
      run: (state) =>
        state.frozen ? withEffect({ ...state, frozen: false }, { kind: 'poll' }) : { ...state, frozen: true },
    },
    {
      keys: ['s'],
      in: BROWSING,
      help: 'Switch to the next Redis server',
      rank: 13,
      label: 'server',
      unavailable: (state) =>
        state.server.count > 1
          ? whyBusy(state)
          : 'There is one server. To watch several servers, repeat -u, or list them in the config file.',
      run: (state) => withEffect(state, { kind: 'next-server' }),
    },
    {
      keys: [PRESS.help],
      in: BROWSING,
      help: 'Show this help',
      rank: ALWAYS_SHOWN,
      label: (state) => (topScreen(state)?.kind === 'help' ? undefined : 'help'),
      run: (state, _key, keymap) => toggleScreen(state, { kind: 'help', sections: helpOf(keymap) }),
    },
    {
      keys: [PRESS.repaint],
      in: [...BROWSING, ...DIALOG_KINDS, 'prompt'],
      help: 'Draw the whole screen again',
      run: (state) => withEffect(state, { kind: 'repaint' }),
    },
    {
      keys: ['ctrl-z'],
      in: BROWSING,
      help: 'Suspend rqtop (run fg in the shell to resume)',
      run: (state) => withEffect(state, { kind: 'background' }),
    },
    {
      keys: [PRESS.interrupt],
      in: BROWSING,
      help: 'Quit',
      run: quit,
    },
  ],
};
