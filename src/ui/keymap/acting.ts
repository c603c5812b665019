import type { Selection } from '../../model/actions/description.js';
import { JOB_ACTIONS, type JobAction, keyOf } from '../../model/actions/index.js';
import { JOB_STATES } from '../../model/job-state.portable.js';
import type { Queue } from '../../model/queue.js';
import { isWorking, type Worker } from '../../model/worker.js';
import { digitOf, PRESS } from '../../monitor/console-keys.js';
import { IN_THE_PAST } from '../../monitor/history/snapshot.js';
import { NO_WORKER_RECORDS } from '../../monitor/live/empty-messages.js';
import { groupBy } from '../../util/collections.js';
import {
  possibleActions,
  startAction,
  startCommand,
  startReclaim,
  whyNot,
  whyNoWrite,
} from '../state/acting/actions.js';
import { activeList, selectedJob, selectedQueue, selectedWorker } from '../state/lists.js';
import { markAll, toggleMark } from '../state/acting/marks.js';
import { keyOfPane } from '../state/panes.js';
import { topScreen } from '../state/screen-stack.js';
import { prepare, stopRunning, type UiState } from '../state/state.js';
import { type Binding, BROWSING, contextOf, JOB_ROWS, type Section } from './binding.js';

const TO_MARK = 'To mark jobs, first open a list of jobs.';

function selectionOf(state: UiState): Selection {
  const [list, job] = [activeList(state), selectedJob(state)?.job];
  const row =
    list === 'errors'
      ? 'error group'
      : list === 'top'
        ? 'top row'
        : contextOf(state) === 'queues'
          ? 'queue'
          : 'job';
  return { row, state: job?.runningOn === undefined ? job?.ref.state : 'started' };
}

/**
 * Creates one binding for each keyboard key that an action in model/actions/ uses. Several actions can share a keyboard
 * key.
 */
function actionBindings(): Binding[] {
  const described = JOB_ACTIONS.filter(keyOf);
  return [...groupBy(described, (action) => keyOf(action)!.name)].map(([name, actions]): Binding => {
    const first = actions[0]!;
    const { rank, onErrorGroup, onQueue } = keyOf(first)!;
    const chosen = (state: UiState): JobAction => possibleActions(state, name)[0] ?? first;
    return {
      keys: [name],
      in: [
        ...JOB_ROWS,
        'job',
        'top',
        'tree',
        ...(onErrorGroup ? ['errors' as const] : []),
        ...(onQueue ? ['queues' as const] : []),
      ],
      help: actions.map((action) => keyOf(action)!.help).join('. '),
      rank,
      label: (state) => keyOf(chosen(state))!.label(selectionOf(state)),
      needsRows: true,
      unavailable: (state) => (state.past ? IN_THE_PAST : whyNot(state, chosen(state))),
      elsewhere: `Select a job to ${first}. The keys ${digitOf(JOB_STATES[0])} to ${digitOf(JOB_STATES.at(-1)!)} open the lists of jobs.`,
      run: (state) => startAction(state, chosen(state)),
    };
  });
}

function whyNoWorkers({ status }: UiState): string | undefined {
  return status?.overview.workerLayouts.length ? undefined : NO_WORKER_RECORDS;
}

function whyNoRemoval(queue: Queue | undefined): string | undefined {
  const isRemovable = queue?.workers !== undefined && !Object.values(queue.counts).some(Boolean);
  return isRemovable ? undefined : 'Only an empty RQ queue can be removed. To delete jobs, open their list.';
}

function whyNoShutdown(worker: Worker | undefined): string | undefined {
  return !worker
    ? 'There is no worker here.'
    : worker.health === 'dead'
      ? `${worker.name} is dead already.`
      : undefined;
}

function whyNoWorkerRemoval(worker: Worker | undefined): string | undefined {
  if (!worker) return 'There is no worker here.';
  return isWorking(worker) ? `${worker.name} may be alive. Only a dead worker can be removed.` : undefined;
}

export const ACTING: Section = {
  title: 'Actions (apply to the marked jobs, or the selected row)',
  bindings: [
    ...actionBindings(),
    {
      keys: [PRESS.delete],
      in: ['queues'],
      help: 'In the queues pane: remove an empty queue',
      rank: 16,
      label: 'remove',
      unavailable: (state) => whyNoWrite(state) ?? whyNoRemoval(selectedQueue(state)),
      run: (state) => startCommand(state, { action: 'delete-queue', queue: selectedQueue(state)!.name }),
    },
    {
      keys: [PRESS.delete],
      in: ['workers', 'worker'],
      help: 'In the workers pane: remove the record of a dead worker, to free its name',
      rank: 5,
      label: 'remove',
      unavailable: (state) => whyNoWrite(state) ?? whyNoWorkerRemoval(selectedWorker(state)),
      run: (state) =>
        startCommand(state, { action: 'delete-worker', workers: [selectedWorker(state)!.name] }),
    },
    {
      keys: [PRESS.stop],
      in: BROWSING,
      help: 'Stop the running action after its current batch. Right after you confirm, Esc does the same',
      rank: -1,
      label: 'stop',
      unavailable: ({ running }) => (running ? undefined : 'No action is running.'),
      run: stopRunning,
    },
    {
      keys: [PRESS.reclaim],
      in: BROWSING,
      help: 'Reclaim stuck jobs, after a preview',
      rank: 9,
      label: (state) => (!topScreen(state) || contextOf(state) === 'findings' ? 'reclaim' : undefined),
      unavailable: whyNoWrite,
      run: startReclaim,
    },
    {
      keys: [PRESS.undo],
      in: BROWSING,
      help: 'Undo the last action, after a preview',
      rank: 1,
      label: ({ hasActed }) => (hasActed ? 'undo' : undefined),
      unavailable: whyNoWrite,
      run: (state) => prepare(state, 'Undo', (id) => ({ kind: 'plan-undo', id })),
    },
    {
      keys: ['space'],
      in: JOB_ROWS,
      help: 'Mark or unmark the job',
      liveOnly: true,
      rank: 14,
      label: 'mark',
      needsRows: true,
      unavailable: (state) => (selectedJob(state) ? undefined : 'There is no job here to mark.'),
      elsewhere: TO_MARK,
      run: toggleMark,
    },
    {
      keys: ['a'],
      in: JOB_ROWS,
      help: 'Mark all jobs in the list',
      liveOnly: true,
      rank: 15,
      label: 'mark all',
      elsewhere: TO_MARK,
      run: markAll,
    },
    {
      keys: ['K'],
      in: ['workers', 'worker'],
      help: 'Shut down the selected worker after its current job',
      rank: 5,
      label: 'shut down',
      unavailable: (state) => whyNoWrite(state) ?? whyNoShutdown(selectedWorker(state)),
      elsewhere: `Select a worker first: press ${keyOfPane('workers')}.`,
      run: (state) => startCommand(state, { action: 'shutdown', workers: [selectedWorker(state)!.name] }),
    },
    {
      keys: [PRESS.suspend],
      in: BROWSING,
      help: 'Suspend or resume all workers',
      rank: 6,
      label: (state) =>
        state.status?.overview.suspended
          ? 'resume'
          : contextOf(state) === 'workers'
            ? 'suspend all'
            : undefined,
      unavailable: (state) => whyNoWrite(state) ?? whyNoWorkers(state),
      run: (state) =>
        startCommand(state, { action: state.status?.overview.suspended ? 'resume' : 'suspend' }),
    },
  ],
};
