import type { ReactElement } from 'react';
import type { TimelineEvent } from '../../monitor/history/replay/events.js';
import { HOW_TO_RECORD } from '../../monitor/history/replay/replay.js';
import { isRecorded, rateOf, type Step } from '../../monitor/history/replay/steps.js';
import type { Timeline } from '../../monitor/history/replay/timeline.js';
import { clamp, isDefined } from '../../util/collections.js';
import { formatClock, formatCount, formatPerSecond, formatUtc } from '../../util/format.js';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../util/time.js';
import { barOf, GAP_MARK } from '../components/charts.js';
import type { Column } from '../components/columns.js';
import { Frame } from '../components/frame.js';
import { READING } from '../components/list.js';
import { CHART_MARGINS, chartColumns, CHARTS, timelineRects } from '../layout.js';
import { fit, type Line } from '../line.js';
import { TablePane } from '../panes/table-pane.js';
import { markedTime } from '../state/past.js';
import type { UiState } from '../state/state.js';
import { eventRows } from '../state/tables.js';
import type { Style } from '../theme.js';

interface Chart {
  valueOf: (step: Step) => number | undefined;
  format: (value: number | undefined) => string;
  style: Style;
}

const CHART_OF: Record<(typeof CHARTS)[number], Chart> = {
  pending: { valueOf: ({ pending }) => pending, format: formatCount, style: 'warn' },
  finished: { valueOf: (step) => rateOf(step, 'finished'), format: formatPerSecond, style: 'good' },
  failed: { valueOf: (step) => rateOf(step, 'failed'), format: formatPerSecond, style: 'danger' },
  workers: { valueOf: ({ workers }) => workers, format: formatCount, style: 'accent' },
};

const EVENT_STYLES: Partial<Record<TimelineEvent['kind'], Style>> = {
  'finding-began': 'danger',
  'redis-unreachable': 'danger',
  'workers-died': 'danger',
  'finding-ended': 'dim',
  action: 'accent',
};
/** The possible distances between two labels on the time axis. */
const TICKS_MS = [0.25, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10_080, 20_160].map(
  (minutes) => minutes * MINUTE_MS,
);
const TICK_COLUMNS = 10;

export function TimelineScreen({ state }: { state: UiState }): ReactElement {
  const [{ timeline }, rects, rows] = [state, timelineRects(state), eventRows(state)];
  const marked = markedTime(state);
  const title: Line = [['History', 'title']];
  if (timeline) title.push(` · ${describeSpan(timeline)} · `, [formatUtc(marked), 'bold']);
  const columns: Column<TimelineEvent>[] = [
    { header: 'UTC', cell: ({ time }) => [[formatClock(time, timeline!.to), 'dim']], align: 'right' },
    { header: 'EVENT', cell: ({ kind, message }) => [[message, EVENT_STYLES[kind]]], grows: true },
  ];
  const hasSamples = timeline?.lastSampleAt !== undefined;
  const empty = hasSamples
    ? 'No event in this period.'
    : `Nothing was recorded in this period. ${HOW_TO_RECORD}`;
  return (
    <>
      <Frame
        rect={rects.charts}
        title={title}
        note={timeline?.steps.every(isRecorded) === false ? 'dots: not recorded' : undefined}
        focused={false}
        lines={timeline ? chartLines(timeline, marked, chartColumns(state), rects.chartRows) : []}
      />
      <TablePane
        state={state}
        rect={rects.list}
        list="history"
        title={[
          [`Events ${formatCount(rows.length)}`, 'title'],
          [timeline?.notes[0] ? ` ${timeline.notes[0]}` : '', 'warn'],
        ]}
        columns={columns}
        rows={rows}
        message={rows.length > 0 ? undefined : timeline ? empty : READING}
      />
    </>
  );
}

function describeSpan({ spanMs, followsNow }: Timeline): string {
  const [ms, unit] = spanMs >= DAY_MS ? [DAY_MS, 'd'] : spanMs >= HOUR_MS ? [HOUR_MS, 'h'] : [MINUTE_MS, 'm'];
  return `${followsNow ? 'last ' : ''}${spanMs / ms}${unit}`;
}

function chartLines(timeline: Timeline, marked: number, width: number, height: number): Line[] {
  const { steps, stepMs } = timeline;
  // If there are fewer steps than columns, a step is drawn in more than one column.
  const columns = Array.from(
    { length: width },
    (_, column) => steps[Math.floor((column * steps.length) / width)]!,
  );
  const columnOf = (time: number): number =>
    Math.floor(((time - steps[0]!.time) / (steps.length * stepMs)) * width);
  const markedStep = steps[clamp(Math.floor((marked - steps[0]!.time) / stepMs), 0, steps.length - 1)]!;
  const mark = clamp(columnOf(marked), columns.indexOf(markedStep), columns.lastIndexOf(markedStep));

  const charts = CHARTS.flatMap((name) => {
    const { valueOf, format, style } = CHART_OF[name];
    const known = steps.map(valueOf).filter(isDefined);
    const highest = Math.max(0, ...known);
    const bars = columns.map(valueOf).map((value) => barOf(value && value / highest, height));
    const isEstimate = markedStep.estimated && format === formatPerSecond;
    const label: Line = [
      ...fit([[` ${name}`, 'dim']], 9),
      ...fit(
        [[(isEstimate ? '~' : '') + format(valueOf(markedStep)), 'bold']],
        CHART_MARGINS.left - 10,
        'right',
      ),
    ];
    return Array.from({ length: height }, (_, row): Line => {
      const text = bars.map((bar) => bar[row]).join('');
      const drawn = (part: string): Line =>
        part.split(/(·+)/).map((run) => [run, run.startsWith(GAP_MARK) ? 'dim' : style]);
      return [
        ...fit(row === height - 1 ? label : [], CHART_MARGINS.left),
        ...drawn(text.slice(0, Math.max(0, mark))),
        [text.charAt(mark).replace(' ', '│'), 'bold'],
        ...drawn(text.slice(mark + 1)),
        [row === 0 && known.length > 0 ? ` max ${format(highest)}` : '', 'dim'],
      ];
    });
  });
  const margin = ' '.repeat(CHART_MARGINS.left);
  return [
    ...charts,
    [margin, ' '.repeat(Math.max(0, mark)), ['^', 'bold']],
    [margin, [axisOf(timeline, width, columnOf), 'dim']],
  ];
}

/** Returns the labels of the time axis. Each label begins in the column of its time. */
function axisOf({ from, to }: Timeline, width: number, columnOf: (time: number) => number): string {
  const tickMs = TICKS_MS.find((ms) => (ms / (to - from)) * width >= TICK_COLUMNS) ?? TICKS_MS.at(-1)!;
  let axis = '';
  for (let time = Math.ceil(from / tickMs) * tickMs; time <= to; time += tickMs) {
    const text = formatUtc(time);
    const label = time % DAY_MS === 0 ? text.slice(5, 10) : text.slice(11, tickMs < MINUTE_MS ? 19 : 16);
    axis = axis.padEnd(columnOf(time)) + label;
  }
  return axis;
}
