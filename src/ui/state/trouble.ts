// Decides which queues and workers have a problem. Those queues and workers are listed first in their panes, so that
// the user sees them without scrolling.
import { isUnserved, type Queue } from '../../model/queue.js';
import { isWorking, type Worker, worksWithoutListening } from '../../model/worker.js';
import { MINUTE_MS } from '../../util/time.js';
import type { UiState } from './state.js';

/** A queue has a backlog if this many jobs are pending, or if its next job has waited for a minute. */
const LONG_QUEUE = 100;

/**
 * Returns 0 for a healthy queue, and a higher number for a worse problem. There are only a few levels, so that the rows
 * of the queues table seldom change their order.
 */
export function queueTrouble({ status, changes }: UiState, queue: Queue): number {
  const { name, counts, stuck, blocked, overdue, brokenKeys, oldestPendingAt = Infinity } = queue;
  const { pending = 0 } = counts;
  const hasChanged = changes?.findings.some(
    ({ change }) => change!.until === undefined && change!.queues.includes(name),
  );
  const hasBacklog = pending >= LONG_QUEUE || (status?.overview.now ?? 0) - oldestPendingAt >= MINUTE_MS;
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

export function workerTrouble({ changes }: UiState, worker: Worker): number {
  const isNamed = changes?.findings.some(({ change }) =>
    change!.shared.some(({ field, values }) =>
      field === 'host'
        ? values.includes(worker.hostname ?? '')
        : field === 'worker' && values.includes(worker.name),
    ),
  );
  return !isWorking(worker) || isNamed ? 2 : Number(worker.health !== 'ok' || worksWithoutListening(worker));
}

export function troubledFirst<Row>(rows: Row[], troubleOf: (row: Row) => number): Row[] {
  const troubled = rows.filter((row) => troubleOf(row) > 0);
  if (troubled.length === 0) return rows;
  return [
    ...troubled.sort((a, b) => troubleOf(b) - troubleOf(a)),
    ...rows.filter((row) => !(troubleOf(row) > 0)),
  ];
}
