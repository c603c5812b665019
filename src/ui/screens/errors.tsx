import type { ReactElement } from 'react';
import { describeFrame } from '../../model/failure.js';
import {
  type ErrorGroup,
  HISTOGRAM_BINS,
  messageOfGroup,
  NEW_MARK,
} from '../../monitor/errors/error-groups.js';
import { shownJob } from '../../monitor/lists/masked.js';
import { explainNoJobs } from '../../monitor/live/empty-messages.js';
import { shortName } from '../../python/task.js';
import { sum } from '../../util/collections.js';
import { formatAge, formatCount, formatList, plural } from '../../util/format.js';
import { errorLine } from '../components/cells.js';
import { sparkline } from '../components/charts.js';
import type { Column } from '../components/columns.js';
import { Frame } from '../components/frame.js';
import { READING } from '../components/list.js';
import { traceView } from '../documents/trace.js';
import { errorRects } from '../layout.js';
import type { Line } from '../line.js';
import { narrowingNotes, scopeNote } from '../panes/pane.js';
import { TablePane } from '../panes/table-pane.js';
import { innerHeight, innerWidth, type Rect } from '../rect.js';
import { groupsOf, selectedGroup, viewOf } from '../state/lists.js';
import type { UiState } from '../state/state.js';

export function Errors({ state }: { state: UiState }): ReactElement {
  const rects = errorRects(state);
  const groups = groupsOf(state);
  const progress = groups && state.errors?.progress;
  const now = state.status?.overview.now ?? 0;
  const mark = state.errors?.estimated ? '~' : '';
  const title: Line = [['Errors', 'title']];
  const rows = groups?.filter(({ isVariant }) => !isVariant);
  if (rows)
    title.push(
      ` ${plural(rows.length, 'cause')} of ${mark}${plural(sum(rows.map((group) => group.count)), 'failure')}`,
      [mark && ', estimated', 'warn'],
    );
  title.push(...scopeNote(state), ...narrowingNotes(progress, state.filters.failed));
  const message = groups?.length
    ? undefined
    : !groups || progress
      ? READING
      : explainNoJobs(viewOf(state, 'failed'));
  const group = selectedGroup(state);
  return (
    <>
      <TablePane
        state={state}
        rect={rects.list}
        list="errors"
        title={title}
        columns={columnsFor(now, mark, rows?.some(({ variants }) => variants.length > 0) ?? false)}
        rows={groups ?? []}
        message={message}
      />
      <Frame
        rect={rects.detail}
        title={[
          ['Sample', 'bold'],
          [
            group ? ` of ${group.isVariant ? 'variant' : 'cause'} ${group.id}: ${group.sample.id}` : '',
            'dim',
          ],
        ]}
        focused={false}
        lines={group ? sampleLines(state, group, now, rects.detail) : []}
      />
    </>
  );
}

function errorCell(group: ErrorGroup): Line {
  return [
    [group.isVariant ? '├ ' : '', 'dim'],
    [group.isNew ? NEW_MARK : '', 'warn'],
    ...errorLine({ type: group.type, message: messageOfGroup(group) }),
  ];
}

const VARIANTS: Column<ErrorGroup> = {
  header: 'VARIANTS',
  cell: ({ variants }) => [variants.length > 0 ? formatCount(variants.length) : ''],
  align: 'right',
};

function functionsCell({ functions: [first = '', ...others] }: ErrorGroup): Line {
  return [others.length > 0 ? `${others.length + 1} functions` : shortName(first)];
}

function columnsFor(now: number, mark: string, hasVariants: boolean): Column<ErrorGroup>[] {
  return [
    {
      header: 'COUNT',
      cell: (group) => [[mark + formatCount(group.count), group.isVariant ? 'dim' : 'bold']],
      align: 'right',
    },
    {
      header: 'ERROR',
      cell: errorCell,
      grows: true,
      min: hasVariants ? 34 : 44,
    },
    ...(hasVariants ? [VARIANTS] : []),
    { header: 'FUNCTION', cell: functionsCell, max: 22 },
    {
      header: 'WHERE',
      cell: ({ frame }) => [[frame ? describeFrame(frame) : '', 'dim']],
      max: 32,
      optional: 4,
    },
    { header: 'QUEUES', cell: (group) => [group.queues.join(',')], max: 16, names: true, optional: 3 },
    {
      header: 'FIRST',
      cell: (group) => [[formatAge(group.firstSeen, now), 'dim']],
      align: 'right',
      optional: 2,
    },
    {
      header: 'OVER TIME',
      cell: (group) => [[sparkline(group.histogram, HISTOGRAM_BINS), 'accent']],
      optional: 1,
    },
    {
      header: 'LAST',
      cell: (group) => [[formatAge(group.lastSeen, now), group.isActive ? undefined : 'dim']],
      align: 'right',
    },
  ];
}

/**
 * Returns the lines that describe one error group. The first lines have details that may not fit in the group's table
 * row. The remaining lines show the end of a traceback, taken from the group's newest job.
 */
function sampleLines(state: UiState, group: ErrorGroup, now: number, rect: Rect): Line[] {
  const seen = `first ${formatAge(group.firstSeen, now)} ago, last ${formatAge(group.lastSeen, now)} ago`;
  const summary: Line[] = [
    [
      ' ',
      [sparkline(group.histogram, HISTOGRAM_BINS), 'accent'],
      `  ${seen}, in ${formatList(group.queues)}`,
      group.root ? `, caused by ${group.root}` : '',
    ],
    ...(group.functions.length > 1
      ? [[` Functions: ${formatList(group.functions.map(shortName), 12)}`]]
      : []),
  ];
  const open = state.job;
  // While the group's newest job loads, keep showing an older job with the same error instead of an empty pane.
  const job =
    open?.job.failure?.type === group.type &&
    (open.asked === group.sample || group.functions.includes(open.job.func))
      ? shownJob(open.job, state)
      : undefined;
  if (!job?.failure) return summary;
  const { lines, exception } = traceView(job.failure, innerWidth(rect) - 2, false);
  const room = Math.max(1, innerHeight(rect) - 1 - summary.length);
  const start = Math.max(0, Math.min(lines.length, exception + 2) - room);
  return [
    ...summary,
    [' ', [job.call, 'bold']],
    ...lines.slice(start, start + room).map((line) => [' ', ...line]),
  ];
}
