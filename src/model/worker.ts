import { UNKNOWN } from '../util/format.js';
import type { Layout, QueueRef } from './queue.js';
import { SETTLE_MS } from './stuck.js';

type WorkerHealth = 'ok' | 'late' | 'unreachable' | 'dead';

export interface Worker {
  layout: Layout;
  name: string;
  state: string | undefined;
  health: WorkerHealth;
  /** Whether it subscribes to its command channel; undefined where that cannot be seen. */
  listening: boolean | undefined;
  /** Its host's clock minus Redis's, where that has been measured. */
  clockOffsetMs: number | undefined;
  /** How long it has been watched doing nothing, with no job, while it had work to take or begin. */
  stalledMs: number;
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

/** It works, but cannot be sent commands. */
export function worksWithoutListening(worker: Worker): boolean {
  return isWorking(worker) && worker.listening === false;
}

export function isStalled(worker: Worker): boolean {
  return isWorking(worker) && worker.stalledMs >= SETTLE_MS;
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
export function describeState(worker: Worker): string {
  const { state = UNKNOWN, health } = worker;
  return (health === 'ok' ? state : health) + (worksWithoutListening(worker) ? ', deaf' : '');
}

export const NOT_LISTENING_MEANING =
  'it works, but does not listen, so it cannot be told to stop a job or to shut down. RQ before 2.0 stays so after a Redis restart, until the worker is restarted';

export const HEALTH_MEANING: Record<WorkerHealth, string> = {
  ok: 'its heartbeat is on time',
  late: 'it has missed a heartbeat: its record will soon expire, or has, while it still listens',
  unreachable: 'it no longer listens for commands, and shows no sign of life: probably killed',
  dead: 'its record has expired and it does not listen, or it has reported its own end',
};

/** A process of `rq cron`. */
export interface CronScheduler {
  name: string;
  alive: boolean;
  bornAt: number | undefined;
  heartbeatAt: number | undefined;
  /** Empty once its record has expired, and before RQ 2.7. */
  entries: {
    func: string;
    queue: string;
    schedule: string;
    lastAt: number | undefined;
    nextAt: number | undefined;
  }[];
}
