import type { JobAction } from '../../model/action.js';
import { JOB_STATES } from '../../model/job-state.portable.js';
import type { Queue } from '../../model/queue.js';
import type { Worker } from '../../model/worker.js';
import { digitOf, PRESS } from '../../monitor/console-keys.js';
import { NO_WORKER_RECORDS } from '../../monitor/live/empty-messages.js';
import {
  holdOrRelease,
  startAction,
  startCommand,
  startReclaim,
  whyNot,
  whyReadOnly,
} from '../state/actions.js';
import { activeList, selectedJob, selectedQueue, selectedWorker } from '../state/lists.js';
import { markAll, toggleMark } from '../state/marks.js';
import { keyOfPane } from '../state/panes.js';
import { topScreen } from '../state/screen-stack.js';
import { prepare, type UiState } from '../state/state.js';
import { type Binding, BROWSING, contextOf, JOB_ROWS, type Section } from './binding.js';

const TO_MARK = 'Open a list of jobs to mark them.';

function onJobs(action: JobAction, rank: number, help: string, label: Binding['label']): Binding {
  return {
    keys: [PRESS[action]],
    in: [...JOB_ROWS, 'job', 'errors', 'top', 'tree'],
    help,
    rank,
    label,
    needsRows: true,
    unavailable: (state) => whyNot(state, action),
    elsewhere: `Select a job to ${action}: press ${digitOf(JOB_STATES[0])} to ${digitOf(JOB_STATES.at(-1)!)} for a list.`,
    run: (state) => startAction(state, action),
  };
}

function cancelLabel(state: UiState): string | undefined {
  const job = selectedJob(state)?.job;
  const jobState = job?.ref.state ?? 'failed';
  return jobState === 'started' || job?.runningOn !== undefined
    ? 'stop'
    : jobState === 'failed'
      ? undefined
      : 'cancel';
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

export const ACTING: Section = {
  title: 'Acting: on the error group or the row of top, else the marked jobs, else the selected job',
  bindings: [
    onJobs('requeue', 3, 'Requeue a failed or canceled job; run a scheduled or deferred one now', (state) =>
      activeList(state) === 'errors'
        ? 'requeue group'
        : activeList(state) === 'top'
          ? undefined
          : selectedJob(state)?.job.ref.state === 'deferred'
            ? 'run now'
            : 'requeue',
    ),
    {
      ...onJobs('hold', 2, 'Hold pending jobs, or release held ones; also those of a queue', (state) =>
        contextOf(state) === 'queues' && holdOrRelease(state) === 'hold' ? undefined : holdOrRelease(state),
      ),
      in: [...JOB_ROWS, 'job', 'top', 'tree', 'queues'],
      unavailable: (state) => whyNot(state, holdOrRelease(state)),
      run: (state) => startAction(state, holdOrRelease(state)),
    },
    {
      ...onJobs('move', 3, 'Move pending jobs to the front, or to another queue', (state) =>
        contextOf(state) === 'queues' ? undefined : 'move',
      ),
      in: [...JOB_ROWS, 'job', 'top', 'tree', 'queues'],
    },
    onJobs('cancel', 4, 'Cancel; stop, if it is running', cancelLabel),
    onJobs('delete', 16, 'Delete', 'delete'),
    {
      keys: [PRESS.delete],
      in: ['queues'],
      help: 'Among the queues: remove an empty one',
      rank: 16,
      label: 'remove',
      unavailable: (state) => whyReadOnly(state) ?? whyNoRemoval(selectedQueue(state)),
      run: (state) => startCommand(state, { action: 'delete-queue', queue: selectedQueue(state)!.name }),
    },
    {
      keys: [PRESS.reclaim],
      in: BROWSING,
      help: 'Reclaim stuck jobs, after a preview',
      rank: 9,
      label: (state) => (!topScreen(state) || contextOf(state) === 'findings' ? 'reclaim' : undefined),
      unavailable: whyReadOnly,
      run: startReclaim,
    },
    {
      keys: [PRESS.undo],
      in: BROWSING,
      help: 'Undo the last action, after a preview',
      rank: 1,
      label: ({ hasActed }) => (hasActed ? 'undo' : undefined),
      unavailable: whyReadOnly,
      run: (state) => prepare(state, 'Undo', (id) => ({ kind: 'plan-undo', id })),
    },
    {
      keys: ['space'],
      in: JOB_ROWS,
      help: 'Mark or unmark the job',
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
      help: 'Mark all that match',
      rank: 15,
      label: 'mark all',
      elsewhere: TO_MARK,
      run: markAll,
    },
    {
      keys: ['K'],
      in: ['workers', 'worker'],
      help: 'Shut down the selected worker, warmly',
      rank: 5,
      label: 'shut down',
      unavailable: (state) => whyReadOnly(state) ?? whyNoShutdown(selectedWorker(state)),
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
      unavailable: (state) => whyReadOnly(state) ?? whyNoWorkers(state),
      run: (state) =>
        startCommand(state, { action: state.status?.overview.suspended ? 'resume' : 'suspend' }),
    },
  ],
};
