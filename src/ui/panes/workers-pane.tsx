import type { ReactElement } from 'react';
import {
  ABSENT_HEALTHS,
  countWorking,
  describeState,
  worksWithoutListening,
  isWorking,
  type Worker,
} from '../../model/worker.js';
import { shownJob } from '../../monitor/lists/masked.js';
import { explainNoWorkers } from '../../monitor/live/empty-messages.js';
import { bareJobIdOf, jobOf, type Overview, recordsWorkers } from '../../monitor/live/overview.js';
import { formatAge, formatCount, UNKNOWN } from '../../util/format.js';
import { shortCall, shortId } from '../components/cells.js';
import type { Column } from '../components/columns.js';
import { READING } from '../components/list.js';
import type { Line } from '../line.js';
import type { UiState } from '../state/state.js';
import { workerRows, workersInScope } from '../state/tables.js';
import type { Style } from '../theme.js';
import { type PaneProps, paneTitle } from './pane.js';
import { TablePane } from './table-pane.js';

export function WorkersPane({ state, rect }: PaneProps): ReactElement {
  const [workers, rows] = [workersInScope(state), workerRows(state)];
  const overview = state.status?.overview;
  const recorded = overview && recordsWorkers(overview, state.scope);
  const title = paneTitle(state, 'workers', recorded ? `${formatCount(countWorking(workers))} up` : '');
  for (const health of ABSENT_HEALTHS) {
    const count = workers.filter((worker) => worker.health === health).length;
    if (count > 0) title.push([`, ${formatCount(count)} ${health}`, 'alarm']);
  }
  if (overview?.suspended) title.push([', suspended', 'warn']);
  const empty = overview ? explainNoWorkers(overview, state.scope) : READING;
  return (
    <TablePane
      state={state}
      rect={rect}
      list="workers"
      title={title}
      columns={overview ? columnsFor(state, overview) : []}
      rows={rows}
      message={rows.length > 0 ? undefined : workers.length > 0 ? 'No worker matches.' : empty}
    />
  );
}

function stateStyle(worker: Worker): Style {
  if (worker.health !== 'ok' || worksWithoutListening(worker)) return isWorking(worker) ? 'warn' : 'alarm';
  return worker.state === 'busy' ? 'good' : worker.state === 'idle' ? 'dim' : 'warn';
}

function columnsFor(state: UiState, overview: Overview): Column<Worker>[] {
  const { now } = overview;
  const job = (worker: Worker): Line => {
    const running = jobOf(worker, overview);
    return running ? shortCall(shownJob(running, state)) : [shortId(bareJobIdOf(worker) ?? '')];
  };
  const runTime = (worker: Worker): Line => {
    const running = jobOf(worker, overview);
    return running ? [formatAge(running.startedAt, now)] : [];
  };
  // A worker state such as "idle, not listening" is wide. To make room, the JOB column may be narrower and the SEEN
  // column may be hidden.
  const hasWideState = workersInScope(state).some(worksWithoutListening);
  return [
    { header: 'NAME', cell: (worker) => [shortId(worker.name)], max: 18, names: true },
    { header: 'STATE', cell: (worker) => [[describeState(worker), stateStyle(worker)]] },
    {
      header: 'SEEN',
      cell: (worker) => [formatAge(worker.heartbeatAt, now)],
      align: 'right',
      optional: hasWideState ? 2 : undefined,
    },
    { header: 'JOB', cell: job, grows: true, min: hasWideState ? 12 : 18, optional: 1 },
    { header: 'FOR', cell: runTime, min: 4, align: 'right', optional: 1 },
    { header: 'QUEUES', cell: (worker) => [worker.queues.join(',')], max: 24, optional: 7 },
    { header: 'HOST', cell: (worker) => [[worker.hostname ?? UNKNOWN, 'dim']], max: 20, optional: 4 },
    { header: 'PID', cell: (worker) => [[worker.pid ?? UNKNOWN, 'dim']], align: 'right', optional: 5 },
    { header: 'VERSION', cell: (worker) => [[worker.version ?? UNKNOWN, 'dim']], max: 12, optional: 6 },
    { header: 'DONE', cell: (worker) => [formatCount(worker.totals?.finished)], align: 'right', optional: 3 },
    { header: 'FAILED', cell: (worker) => [formatCount(worker.totals?.failed)], align: 'right', optional: 3 },
  ];
}
