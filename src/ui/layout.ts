import { stuckIn } from '../monitor/live/overview.js';
import { clamp, sum } from '../util/collections.js';
import { BORDERS, halves, innerHeight, innerWidth, type Rect } from './rect.js';
import { groupsOf } from './state/lists.js';
import { allPanes, jobPanes, SUMMARY_PANES } from './state/panes.js';
import type { ListId, PaneId } from './state/places.js';
import { isListScreen, topScreen } from './state/screen-stack.js';
import type { UiState } from './state/state.js';
import { allFindings, findingRows, isTable } from './state/tables.js';
import { troubledFirst } from './state/trouble.js';

export const MIN_SIZE = { columns: 60, rows: 16 };
const MOST_FINDING_ROWS = 3;
export const FOOTER_ROWS = 1;
const LEAST_TABLE_HEIGHT = 5;
/** The screen rows that a table needs in addition to its data rows: two borders and the header. */
const TABLE_EXTRA = BORDERS + 1;
const GRID_SIZE = { columns: 120, rows: 30 };

export function isTooSmall({ size }: UiState): boolean {
  return size.columns < MIN_SIZE.columns || size.rows < MIN_SIZE.rows;
}

/**
 * Returns the header's height. The header has one line for the Redis server, followed by the findings (problems that
 * rqtop has found). On the main screen, each finding gets its own line if there is room. On all other screens, the
 * findings share one line.
 */
export function headerRows(state: UiState): number {
  const room = clamp(Math.floor((state.size.rows - MIN_SIZE.rows) / 4) + 1, 1, MOST_FINDING_ROWS);
  const lines = allFindings(state).length + Number(state.status?.slowIntervalMs !== undefined);
  return 1 + (topScreen(state) ? 1 : clamp(lines, 1, room));
}

/** Returns the area of the screen between the header and the footer. */
export function bodyRect(state: UiState): Rect {
  const { size } = state;
  const y = headerRows(state);
  return {
    x: 0,
    y,
    width: Math.max(size.columns, MIN_SIZE.columns),
    height: Math.max(size.rows, MIN_SIZE.rows) - y - FOOTER_ROWS,
  };
}

/** Returns the position and size of each visible list. */
export function listRects(state: UiState): Partial<Record<ListId, Rect>> {
  const body = bodyRect(state);
  const screen = topScreen(state);
  if (screen?.kind === 'errors') return { errors: errorRects(state).list };
  if (screen?.kind === 'findings') return { findings: findingRects(state).list };
  if (screen?.kind === 'history') return { history: timelineRects(state).list };
  if (screen) return isListScreen(screen) ? { [screen.kind]: body } : {};
  if (state.zoomed) return { [state.focus]: body };
  return state.size.columns >= GRID_SIZE.columns && state.size.rows >= GRID_SIZE.rows
    ? grid(state, body)
    : stack(state, body);
}

/** Returns how many rows of a list are visible. A table uses one row for its header. */
export function listHeight(state: UiState, list: ListId): number {
  const rect = listRects(state)[list];
  const header = isTable(list) ? TABLE_EXTRA - BORDERS : 0;
  return rect ? Math.max(0, innerHeight(rect) - header) : 0;
}

export function errorRects(state: UiState): { list: Rect; detail: Rect } {
  return tableAndDetail(state, (groupsOf(state) ?? state.errors?.groups ?? []).length, 0.55);
}

export function findingRects(state: UiState): { list: Rect; detail: Rect } {
  return tableAndDetail(state, findingRows(state).length, 0.35);
}

export const CHARTS = ['pending', 'finished', 'failed', 'workers'] as const;
/** The columns at the left and at the right of a chart, for its name, its marked value and its highest value. */
export const CHART_MARGINS = { left: 19, right: 12 };
/** Below the charts, one row points at the marked time and one row has the times. */
const AXIS_ROWS = 2;

/** Places the timeline's charts above its events. `chartRows` is the height of each chart. */
export function timelineRects(state: UiState): { charts: Rect; list: Rect; chartRows: number } {
  const body = bodyRect(state);
  const chartRows = clamp(Math.floor((0.62 * body.height - BORDERS - AXIS_ROWS) / CHARTS.length), 1, 5);
  const height = CHARTS.length * chartRows + AXIS_ROWS + BORDERS;
  return {
    charts: { ...body, height },
    list: { ...body, y: body.y + height, height: body.height - height },
    chartRows,
  };
}

export function chartColumns(state: UiState): number {
  return innerWidth(bodyRect(state)) - CHART_MARGINS.left - CHART_MARGINS.right;
}

/** Places a table above the details of its selected row. `share` is the fraction of the height the table may use. */
function tableAndDetail(state: UiState, rows: number, share: number): { list: Rect; detail: Rect } {
  const body = bodyRect(state);
  const height = clamp(rows + TABLE_EXTRA, LEAST_TABLE_HEIGHT, Math.ceil(body.height * share));
  return { list: { ...body, height }, detail: { ...body, y: body.y + height, height: body.height - height } };
}

function isSummary(list: ListId): boolean {
  return SUMMARY_PANES.includes(list as PaneId);
}

/**
 * Returns the height of the queues pane and the workers pane. These panes normally get at most 30% of the body's
 * height. They get up to 50% if they need more room to show all queues and workers that have a problem.
 */
function summaryHeight(state: UiState, body: Rect): number {
  const { queues, workers } = troubledFirst(state);
  const troubled = Math.max(1 + queues.troubled, workers.troubled);
  const most = clamp(troubled + TABLE_EXTRA, Math.floor(body.height * 0.3), Math.floor(body.height / 2));
  return clamp(Math.max(1 + queues.rows.length, workers.rows.length) + TABLE_EXTRA, LEAST_TABLE_HEIGHT, most);
}

function grid(state: UiState, body: Rect): Partial<Record<PaneId, Rect>> {
  const top = summaryHeight(state, body);
  const middle = Math.floor((body.height - top) * 0.42);
  const cells = [
    { ...body, height: top },
    { ...body, y: body.y + top, height: middle },
    { ...body, y: body.y + top + middle, height: body.height - top - middle },
  ].flatMap(halves);
  return Object.fromEntries(allPanes(state).map((pane, index) => [pane, cells[index]]));
}

/**
 * Arranges the panes for a small terminal. The title of every pane stays visible, because the title shows the pane's
 * count. The focused pane gets most of the height.
 */
function stack(state: UiState, body: Rect): Partial<Record<PaneId, Rect>> {
  const rects: Partial<Record<PaneId, Rect>> = {};
  const onSummary = isSummary(state.focus);
  const stacked: PaneId[] = onSummary ? allPanes(state) : jobPanes(state);
  let y = body.y;
  if (!onSummary) {
    const height = summaryHeight(state, body);
    [rects.queues, rects.workers] = halves({ ...body, height });
    y += height;
  }
  const room = body.y + body.height - y;
  const unfocused = onSummary ? clamp(Math.floor(room / 9), 1, 3) : clamp(Math.floor(room / 6), 1, 5);
  const stuck = state.status ? stuckIn(state.status.overview, state.scope) : 0;
  // Returns the height of a pane that does not have the focus. If the queues pane or the workers pane would have no
  // room for a data row, that pane gets only one line, for its title. The Started pane grows to show its stuck jobs.
  const share = (pane: PaneId): number =>
    isSummary(pane) && unfocused < TABLE_EXTRA
      ? 1
      : pane === 'started'
        ? clamp(stuck + 1, unfocused, Math.max(unfocused, Math.floor(room / 3)))
        : unfocused;
  const focused = room - 1 - sum(stacked.filter((pane) => pane !== state.focus).map(share));
  stacked.forEach((pane, index) => {
    const isLast = index === stacked.length - 1;
    const height = (pane === state.focus ? focused : share(pane)) + (isLast ? 1 : 0);
    rects[pane] = { ...body, y, height, joinsAbove: index > 0, joinsBelow: !isLast };
    y += height;
  });
  return rects;
}
