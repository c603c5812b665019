import type { ReactElement } from 'react';
import { homeQueueOf } from '../../model/held.portable.js';
import type { JobState } from '../../model/job-state.portable.js';
import type { Moment } from '../../monitor/history/replay/replay.js';
import { countIn } from '../../monitor/live/overview.js';
import { describeSpan } from '../../monitor/top/load.js';
import { shortName } from '../../python/task.js';
import { formatCount, formatDuration } from '../../util/format.js';
import { errorLine } from '../components/cells.js';
import { type Column, tabulate } from '../components/columns.js';
import { Frame } from '../components/frame.js';
import { LIST_MARGINS, listMessage, listRow } from '../components/list.js';
import type { Line } from '../line.js';
import { innerHeight, innerWidth } from '../rect.js';
import type { UiState } from '../state/state.js';
import { type PaneProps, paneTitle, scopeNote } from './pane.js';

interface Row {
  count: number;
  what: Line;
  remark: string;
}

const COLUMNS: Column<Row>[] = [
  { cell: ({ count }) => [[formatCount(count), 'bold']], align: 'right' },
  { cell: ({ what }) => what, grows: true, min: 24 },
  { cell: ({ remark }) => [[remark, 'dim']], max: 22, optional: 1 },
];

/** Takes the place of a job pane in the past. The history has no single jobs, so the pane counts them instead. */
export function PastJobsPane({ state, rect, list }: PaneProps & { list: JobState }): ReactElement {
  const { moment } = state.past!;
  const [width, total] = [innerWidth(rect), countIn(moment.overview, list, state.scope)];
  const { rows, note, empty } = contentOf(state, moment, list);
  const shown = rows.sort((a, b) => b.count - a.count).slice(0, innerHeight(rect));
  const lines = tabulate(COLUMNS, shown, width - LIST_MARGINS).lines.map((line) => listRow(line, width));
  return (
    <Frame
      rect={rect}
      title={[...paneTitle(state, list, formatCount(total)), ...scopeNote(state)]}
      note={rows.length > 0 ? note : undefined}
      focused={state.focus === list}
      lines={
        rows.length > 0
          ? lines
          : listMessage(empty ?? (total === 0 ? `No ${list} jobs.` : 'Only the count was recorded.'), width)
      }
    />
  );
}

function contentOf(
  { scope }: UiState,
  moment: Moment,
  list: JobState,
): { rows: Row[]; note: string; empty?: string } {
  const top = moment.tops.function;
  const period = `${describeSpan({ ...top, spanMs: Math.ceil(top.spanMs / 60_000) * 60_000 })}${scope ? ', all queues' : ''}`;
  const named = (func: string): Line => [func ? shortName(func) : ['(function not known)', 'dim']];
  if (list === 'failed') {
    const rows = moment.causes.map((cause) => ({
      count: cause.count,
      what: errorLine(cause),
      remark: shortName(cause.functions[0] ?? ''),
    }));
    return { rows, note: `by cause, ${period}`, empty: `No new failure in the ${period}.` };
  }
  if (list === 'finished') {
    const rows = top.rows
      .filter(({ finished }) => finished > 0)
      .map(({ name, finished, runMs }) => ({
        count: finished,
        what: named(name),
        remark: runMs.p50 === undefined ? '' : formatDuration(runMs.p50, true),
      }));
    return { rows, note: `by function, ${period}`, empty: `No job finished in the ${period}.` };
  }
  const rows = moment.jobs
    .filter((jobs) => jobs.state === list && (!scope || jobs.queue === scope.name))
    .map(({ count, func, queue }) => ({ count, what: named(func), remark: homeQueueOf(queue) }));
  return { rows, note: 'by function' };
}
