import type { ReactElement } from 'react';
import { formatAge, formatCount, UNKNOWN } from '../../model/format.js';
import { isWorking, type Worker } from '../../model/worker.js';
import { jobIdOf, jobOf, type Overview, queuesIn } from '../../monitor/overview.js';
import type { Column } from '../components/columns.js';
import type { Line } from '../line.js';
import { workerRows } from '../state/lists.js';
import type { UiState } from '../state/state.js';
import { shortCall, shortId } from './job-columns.js';
import type { PaneProps } from './pane.js';
import { TablePane } from './table-pane.js';

export function WorkersPane({ state, rect }: PaneProps): ReactElement {
  const workers = workerRows(state);
  const overview = state.status?.overview;
  const recorded = isRecorded(state);
  const up = overview && recorded ? ` ${formatCount(workers.filter(isWorking).length)} up` : '';
  const title: Line = [
    ['w ', 'dim'],
    [`Workers${up}`, state.focus === 'workers' ? 'title' : 'bold'],
  ];
  for (const health of ['dead', 'unreachable'] as const) {
    const count = workers.filter((worker) => worker.health === health).length;
    if (count > 0) title.push([`, ${formatCount(count)} ${health}`, 'alarm']);
  }
  if (overview?.suspended) title.push([', suspended', 'warn']);
  const empty = !overview
    ? 'Reading…'
    : recorded
      ? 'No worker is registered.'
      : 'This layout keeps no worker records.';
  return (
    <TablePane
      state={state}
      rect={rect}
      list="workers"
      title={title}
      columns={overview ? columnsFor(overview) : []}
      rows={workers}
      message={workers.length > 0 ? undefined : [empty]}
    />
  );
}

function isRecorded({ status, scope }: UiState): boolean {
  const queues = status ? queuesIn(status.overview, scope) : [];
  return queues.length === 0 || queues.some((queue) => status?.overview.abilities[queue.layout]?.workers);
}

function stateOf({ state = UNKNOWN, health }: Worker): Line {
  if (health === 'ok') return [[state, state === 'busy' ? 'good' : state === 'idle' ? 'dim' : 'warn']];
  return health === 'late' ? [[`${state}, late`, 'warn']] : [[health, 'alarm']];
}

function columnsFor(overview: Overview): Column<Worker>[] {
  const { now } = overview;
  const job = (worker: Worker): Line => {
    const held = jobOf(worker, overview);
    return held ? shortCall(held) : [shortId(jobIdOf(worker, overview) ?? '')];
  };
  const runTime = (worker: Worker): Line => {
    const held = jobOf(worker, overview);
    return held ? [formatAge(held.startedAt, now)] : [];
  };
  return [
    { header: 'NAME', cell: (worker) => [shortId(worker.name)], max: 18 },
    { header: 'STATE', cell: stateOf },
    { header: 'BEAT', cell: (worker) => [formatAge(worker.heartbeatAt, now)], align: 'right' },
    { header: 'JOB', cell: job, grows: true, min: 18, optional: 1 },
    { header: 'FOR', cell: runTime, min: 4, align: 'right', optional: 1 },
    { header: 'QUEUES', cell: (worker) => [worker.queues.join(',')], max: 24, optional: 6 },
    { header: 'HOST', cell: (worker) => [[worker.hostname ?? UNKNOWN, 'dim']], max: 20, optional: 3 },
    { header: 'PID', cell: (worker) => [[worker.pid ?? UNKNOWN, 'dim']], align: 'right', optional: 4 },
    { header: 'VERSION', cell: (worker) => [[worker.version ?? UNKNOWN, 'dim']], max: 12, optional: 5 },
    { header: 'DONE', cell: (worker) => [formatCount(worker.totals?.finished)], align: 'right', optional: 2 },
    { header: 'FAILED', cell: (worker) => [formatCount(worker.totals?.failed)], align: 'right', optional: 2 },
  ];
}
