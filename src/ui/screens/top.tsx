import type { ReactElement } from 'react';
import { countWorking } from '../../model/worker.js';
import { recordsWorkers } from '../../monitor/live/overview.js';
import { describeSpan, figuresOf, type Top } from '../../monitor/top/load.js';
import { describeRow, type TopRow } from '../../monitor/top/rows.js';
import { shortName } from '../../python/task.js';
import { clamp } from '../../util/collections.js';
import { formatShare, plural } from '../../util/format.js';
import type { Column } from '../components/columns.js';
import { READING } from '../components/list.js';
import { bodyRect } from '../layout.js';
import type { Line } from '../line.js';
import { TablePane } from '../panes/table-pane.js';
import type { UiState } from '../state/state.js';
import { shownTop, topTableRows } from '../state/tables.js';

/** If the table is too wide, the column with the highest number is hidden first. */
const OPTIONAL: Record<string, number> = {
  RUN: 1,
  DONE: 2,
  P50: 3,
  FAILED: 4,
  P95: 5,
  'WAIT P50': 6,
  'WAIT P95': 7,
};
/** The name column is wide enough for a function's name without its module path, up to this many characters. */
const LONGEST_OWN_NAME = 40;

export function TopScreen({ state }: { state: UiState }): ReactElement {
  const [top, rows, rect] = [shownTop(state), topTableRows(state), bodyRect(state)];
  const title: Line = [['Top', 'title']];
  if (top && state.status) {
    const { overview } = state.status;
    title.push(
      ` · ${describeSpan(top)}`,
      recordsWorkers(overview) ? ` · ${plural(countWorking(overview.workers), 'worker')}` : '',
      [top.estimated ? ' · ~ estimated' : '', 'warn'],
    );
  }
  const message =
    rows.length > 0
      ? undefined
      : !top
        ? READING
        : state.names.top
          ? 'No name matches. Esc clears the filter.'
          : 'No job is pending or running, and none has ended recently.';
  return (
    <TablePane
      state={state}
      rect={rect}
      list="top"
      title={title}
      columns={top ? columnsFor(top, rect.width) : []}
      rows={rows}
      message={message}
    />
  );
}

function columnsFor(top: Top, width: number): Column<TopRow>[] {
  // The bar does not use the full block character, which would look like a gap in the selected (inverted) row.
  const barWidth = width > 100 ? 20 : 8;
  const share = ({ workerShare }: TopRow): Line => {
    const filled = Math.round(workerShare * barWidth);
    return [['■'.repeat(filled).padEnd(barWidth), 'accent'], formatShare(workerShare).padStart(5)];
  };
  const longest = top.rows.reduce((most, row) => Math.max(most, describeRow(row, top.by).length), 0);
  const ownName = top.rows.reduce(
    (most, { name }) => Math.max(most, top.by === 'function' ? shortName(name).length : 0),
    0,
  );
  return [
    {
      header: top.by.toUpperCase(),
      cell: (row) => [describeRow(row, top.by)],
      names: true,
      keepsEnd: top.by === 'function',
      grows: true,
      min: clamp(ownName + 1, Math.min(18, longest), Math.min(LONGEST_OWN_NAME, longest)),
    },
    { header: 'WORKER TIME', cell: share },
    ...figuresOf(top).map(({ header, value, text }): Column<TopRow> => ({
      header,
      align: 'right',
      optional: OPTIONAL[header],
      cell: (row) => [
        [
          text(row),
          !value(row) ? 'dim' : header === 'FAILED' ? 'danger' : header === 'HELD' ? 'warn' : undefined,
        ],
      ],
    })),
  ];
}
