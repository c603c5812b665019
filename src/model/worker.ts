import { UNKNOWN } from './format.js';
import type { Layout, QueueRef } from './queue.js';

type WorkerHealth = 'ok' | 'late' | 'unreachable' | 'dead';

export interface Worker {
  layout: Layout;
  name: string;
  state: string | undefined;
  health: WorkerHealth;
  queues: string[];
  /** What its record says that it runs. */
  jobIds: string[];
  bornAt: number | undefined;
  heartbeatAt: number | undefined;
  /** When its record expires, unless it beats again. */
  expiresAt: number | undefined;
  hostname: string | undefined;
  address: string | undefined;
  pid: string | undefined;
  version: string | undefined;
  /** Totals since it started; undefined once its record has expired. */
  totals: { finished: number; failed: number; workingSeconds: number } | undefined;
}

export const ABSENT_HEALTHS: readonly WorkerHealth[] = ['dead', 'unreachable'];

export function isWorking(worker: Worker): boolean {
  return !ABSENT_HEALTHS.includes(worker.health);
}

export function serves(worker: Worker, queue: QueueRef): boolean {
  return worker.layout === queue.layout && worker.queues.includes(queue.name);
}

/** A dead worker's record no longer names its queues, so it is shown with any. */
export function mayServe(worker: Worker, queue: QueueRef): boolean {
  return serves(worker, queue) || (worker.layout === queue.layout && worker.queues.length === 0);
}

export function countWorking(workers: Worker[], queue?: QueueRef): number {
  return workers.filter((worker) => isWorking(worker) && (!queue || serves(worker, queue))).length;
}

/** The state in its record, unless its health says more. */
export function describeState({ state = UNKNOWN, health }: Worker): string {
  return health === 'ok' ? state : health;
}

export const HEALTH_MEANING: Record<WorkerHealth, string> = {
  ok: 'its heartbeat is on time',
  late: 'it has missed a heartbeat, and its record will soon expire',
  unreachable: 'it no longer listens for commands: probably killed, though it may only have lost that link',
  dead: 'its record has expired, or it has reported its own end',
};
