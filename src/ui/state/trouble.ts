// Decides which queues and workers have a problem. Those queues and workers are listed first in their panes, so that
// the user sees them without scrolling.
import { isUnserved, type Queue } from '../../model/queue.js';
import { isWorking, type Worker, worksWithoutListening } from '../../model/worker.js';
import type { Changes } from '../../monitor/changes/reading/change-watch.js';
import type { Overview } from '../../monitor/live/overview.js';
import { rememberLast } from '../../util/throttle.js';
import { MINUTE_MS } from '../../util/time.js';
import type { UiState } from './state.js';

/** A queue has a backlog if this many jobs are pending, or if its next job has waited for a minute. */
const LONG_QUEUE = 100;

/**
 * Returns 0 for a healthy queue, and a higher number for a worse problem. There are only a few levels, so that the rows
 * of the queues table seldom change their order.
 */
function queueTrouble(now: number, changes: Changes | undefined, queue: Queue): number {
  const { name, counts, stuck, blocked, overdue, brokenKeys, oldestPendingAt = Infinity } = queue;
  const { pending = 0 } = counts;
  const hasChanged = changes?.findings.some(
    ({ change }) => change!.until === undefined && change!.queues.includes(name),
  );
  const hasBacklog = pending >= LONG_QUEUE || now - oldestPendingAt >= MINUTE_MS;
  const level =
    isUnserved(queue) || stuck > 0 || hasChanged
      ? 3
      : hasBacklog
        ? 2
        : blocked + overdue > 0 || brokenKeys.length > 0
          ? 1
          : 0;
  return level && 10 * level + String(pending).length;
}

function workerTrouble(changes: Changes | undefined, worker: Worker): number {
  const isNamed = changes?.findings.some(({ change }) =>
    change!.shared.some(({ field, values }) =>
      field === 'host'
        ? values.includes(worker.hostname ?? '')
        : field === 'worker' && values.includes(worker.name),
    ),
  );
  return !isWorking(worker) || isNamed ? 2 : Number(worker.health !== 'ok' || worksWithoutListening(worker));
}

interface Ranked<Row> {
  rows: Row[];
  /** How many of the first rows have a problem. */
  troubled: number;
}

function ranked<Row>(rows: Row[], troubleOf: (row: Row) => number): Ranked<Row> {
  const [troubled, healthy]: [{ row: Row; level: number }[], Row[]] = [[], []];
  for (const row of rows) {
    const level = troubleOf(row);
    if (level > 0) troubled.push({ row, level });
    else healthy.push(row);
  }
  const first = troubled.sort((a, b) => b.level - a.level).map(({ row }) => row);
  return { rows: first.concat(healthy), troubled: first.length };
}

// The layout and the panes ask for the order many times in each frame, and a fleet can have thousands of workers.
const rankAll = rememberLast((overview: Overview | undefined, changes: Changes | undefined) => ({
  queues: ranked(overview?.queues ?? [], (queue) => queueTrouble(overview!.now, changes, queue)),
  workers: ranked(overview?.workers ?? [], (worker) => workerTrouble(changes, worker)),
}));

/** Returns the queues and the workers. Those with the worst problems come first. */
export function troubledFirst({ status, changes }: UiState): {
  queues: Ranked<Queue>;
  workers: Ranked<Worker>;
} {
  return rankAll(status?.overview, changes);
}
