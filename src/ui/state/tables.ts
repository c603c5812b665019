// The rows of the `queues`, `workers`, `errors`, `top`, `findings` and `history` tables, filtered and sorted as the
// user chose.
import type { Queue } from '../../model/queue.js';
import { describeState, mayServe, type Worker } from '../../model/worker.js';
import { activeFirst, type ErrorGroup } from '../../monitor/errors/error-groups.js';
import { describeFinding, type Finding, rankFindings } from '../../monitor/findings/finding.js';
import type { TimelineEvent } from '../../monitor/history/replay/events.js';
import { shownGroups } from '../../monitor/lists/masked.js';
import { figuresOf, type Top } from '../../monitor/top/load.js';
import type { TopRow } from '../../monitor/top/rows.js';
import { compareText, unqualified } from '../../util/text.js';
import { type ListId, type TableId, TABLES } from './places.js';
import type { UiState } from './state.js';
import { troubledFirst } from './trouble.js';

/** For each column, a function that returns the value to sort by. Numbers sort descending, and text ascending. */
type Orders<Row> = Record<string, (row: Row) => number | string | undefined>;

const QUEUE_ORDERS: Orders<Queue> = {
  pending: ({ counts }) => counts.pending,
  oldest: ({ oldestPendingAt }) => oldestPendingAt && -oldestPendingAt,
  running: ({ counts }) => counts.started,
  failed: ({ counts }) => counts.failed,
  workers: ({ workers }) => workers,
};
const WORKER_ORDERS: Orders<Worker> = {
  state: describeState,
  heartbeat: ({ heartbeatAt }) => heartbeatAt && -heartbeatAt,
  host: ({ hostname }) => hostname,
  done: ({ totals }) => totals?.finished,
  failed: ({ totals }) => totals?.failed,
};
const ERROR_ORDERS: Orders<ErrorGroup> = {
  count: ({ count }) => count,
  error: ({ type }) => unqualified(type),
  function: ({ functions }) => functions[0],
  first: ({ firstSeen }) => firstSeen,
  last: ({ lastSeen }) => lastSeen,
};

const FINDING_ORDERS: Orders<Finding> = { since: ({ change }) => change?.since };

function topOrders(state: UiState): Orders<TopRow> {
  const top = state.past ? shownTop(state) : state.top;
  return Object.fromEntries(
    (top ? figuresOf(top) : []).map(({ header, value }) => [header.toLowerCase(), value]),
  );
}

function arranged<Row>(
  state: UiState,
  table: TableId,
  rows: Row[],
  orders: Orders<Row>,
  nameOf?: (row: Row) => string,
): Row[] {
  const [part, valueOf] = [state.names[table]?.toLowerCase(), orders[state.orders[table] ?? '']];
  const shown = part && nameOf ? rows.filter((row) => nameOf(row).toLowerCase().includes(part)) : rows;
  if (!valueOf) return shown;
  return shown.toSorted((first, second) => {
    const [a = -Infinity, b = -Infinity] = [valueOf(first), valueOf(second)];
    return typeof a === 'number' && typeof b === 'number' ? b - a || 0 : compareText(String(a), String(b));
  });
}

export function isTable(list: ListId | undefined): list is TableId {
  return TABLES.includes(list as TableId);
}

/** Sorts a table by its next column. After the last column, the table returns to its default order. */
export function orderByNext(state: UiState, table: TableId): UiState {
  const columns = Object.keys(
    {
      queues: QUEUE_ORDERS,
      workers: WORKER_ORDERS,
      errors: ERROR_ORDERS,
      top: topOrders(state),
      findings: FINDING_ORDERS,
      history: {},
    }[table],
  );
  return {
    ...state,
    orders: { ...state.orders, [table]: columns[columns.indexOf(state.orders[table] ?? '') + 1] },
  };
}

/** Returns the rows of the queues table. The first row is undefined, and stands for the total of all queues. */
export function queueRows(state: UiState): (Queue | undefined)[] {
  const all: (Queue | undefined)[] = [undefined];
  return all.concat(
    arranged(state, 'queues', troubledFirst(state).queues.rows, QUEUE_ORDERS, ({ name }) => name),
  );
}

export function workersInScope(state: UiState): Worker[] {
  const [{ scope }, workers] = [state, troubledFirst(state).workers.rows];
  return scope ? workers.filter((worker) => mayServe(worker, scope)) : workers;
}

export function workerRows(state: UiState): Worker[] {
  return arranged(state, 'workers', workersInScope(state), WORKER_ORDERS, (worker) =>
    [worker.name, worker.hostname, describeState(worker), ...worker.queues].join(' '),
  );
}

export function arrangedGroups(state: UiState, groups: ErrorGroup[]): ErrorGroup[] {
  return arranged(state, 'errors', activeFirst(shownGroups(groups, state)), ERROR_ORDERS);
}

/** Returns the data of the `top` screen, or undefined until the data for the current options has arrived. */
export function shownTop({ top, topRequest, past }: UiState): Top | undefined {
  if (past) return past.moment.tops[topRequest.by];
  return top?.by === topRequest.by && top.hasBytes === topRequest.withBytes ? top : undefined;
}

export function topTableRows(state: UiState): TopRow[] {
  return arranged(state, 'top', shownTop(state)?.rows ?? [], topOrders(state), ({ name }) => name);
}

/**
 * Returns all the problems (findings) that rqtop has found, with the most harmful first. They come from `changes`,
 * which compares recent jobs with earlier jobs, and from `status`.
 */
export function allFindings({ status, changes }: UiState): Finding[] {
  return rankFindings(changes?.findings ?? [], status?.findings ?? []);
}

export function findingRows(state: UiState): Finding[] {
  return arranged(state, 'findings', allFindings(state), FINDING_ORDERS, describeFinding);
}

export function eventRows(state: UiState): TimelineEvent[] {
  return arranged(state, 'history', state.timeline?.events ?? [], {}, ({ message }) => message);
}
