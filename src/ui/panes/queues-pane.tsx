import type { ReactElement } from 'react';
import type { JobState } from '../../model/job-state.portable.js';
import { describeQueue, isUnserved, type Queue, queueKey } from '../../model/queue.js';
import { countWorking } from '../../model/worker.js';
import { countIn, layoutTag, recordsWorkers } from '../../monitor/live/overview.js';
import type { Status } from '../../monitor/live/poller.js';
import { isDefined } from '../../util/collections.js';
import { formatAge, formatCount, formatDuration } from '../../util/format.js';
import { sparkline } from '../components/charts.js';
import type { Column } from '../components/columns.js';
import { READING } from '../components/list.js';
import type { Line } from '../line.js';
import { queueRows } from '../state/tables.js';
import { type PaneProps, paneTitle } from './pane.js';
import { TablePane } from './table-pane.js';

/** An undefined row stands for the total of all queues. */
type Row = Queue | undefined;

export function QueuesPane({ state, rect }: PaneProps): ReactElement {
  const { status } = state;
  const title = paneTitle(state, 'queues', formatCount(status?.overview.queues.length));
  const backlog = status?.rates.backlog.slice(rect.width > 60 ? -16 : -8) ?? [];
  const chart = sparkline(backlog, backlog.length);
  // Show the chart only if its bars have different heights. A flat chart would tell the user nothing new, because the
  // DRAINS column already says "steady".
  if (new Set(chart).size > 1) title.push(['  backlog ', 'dim'], [chart, 'accent']);
  return (
    <TablePane
      state={state}
      rect={rect}
      list="queues"
      title={title}
      columns={status ? columnsFor(status, rect.width) : []}
      rows={queueRows(state)}
      message={status ? undefined : READING}
    />
  );
}

function columnsFor({ overview, rates }: Status, paneWidth: number): Column<Row>[] {
  const longestName = Math.max(
    5,
    ...overview.queues.map((queue) => describeQueue(queue.name).length + layoutTag(overview, queue).length),
  );
  const count = (header: string, jobState: JobState, optional?: number): Column<Row> => ({
    header,
    optional,
    align: 'right',
    cell(row) {
      const value = row ? row.counts[jobState] : countIn(overview, jobState);
      return [[formatCount(value), value === 0 ? 'dim' : jobState === 'failed' ? 'danger' : undefined]];
    },
  });
  const oldest = (row: Row): Line => {
    const times = (row ? [row] : overview.queues).map((queue) => queue.oldestPendingAt).filter(isDefined);
    return times.length > 0 ? [formatAge(Math.min(...times), overview.now)] : [];
  };
  const workers = (row: Row): Line => {
    if (!(row ? overview.workerLayouts.includes(row.layout) : recordsWorkers(overview)))
      return [['n/a', 'dim']];
    return [
      [
        formatCount(row?.workers ?? countWorking(overview.workers)),
        row && isUnserved(row) ? 'alarm' : undefined,
      ],
    ];
  };
  const drainTime = (row: Row): Line => {
    const value = rates.drainTimes.get(queueKey(row));
    return typeof value === 'number'
      ? [formatDuration(value)]
      : [[value ?? '', value === 'steady' ? 'dim' : 'warn']];
  };
  const name = (row: Row): Line =>
    row ? [describeQueue(row.name), [layoutTag(overview, row), 'dim']] : [['all', 'bold']];
  return [
    {
      header: 'QUEUE',
      cell: name,
      names: true,
      grows: true,
      min: Math.min(paneWidth > 60 ? 22 : 10, longestName),
    },
    count('PENDING', 'pending'),
    { header: 'OLDEST', cell: oldest, align: 'right', optional: 1 },
    count('RUN', 'started', 3),
    count('DONE', 'finished', 5),
    count('FAILED', 'failed'),
    count('SCHEDULED', 'scheduled', 6),
    count('DEFERRED', 'deferred', 6),
    count('CANCELED', 'canceled', 7),
    { header: 'WORKERS', cell: workers, align: 'right', optional: 2 },
    { header: 'DRAINS', cell: drainTime, min: 7, align: 'right', optional: 4 },
  ];
}
