import { UNKNOWN } from '../util/format.js';
import type { Layout, QueueRef } from './queue.js';
import { SETTLE_MS } from './stuck.js';

type WorkerHealth = 'ok' | 'late' | 'unreachable' | 'dead';

export interface Worker {
  layout: Layout;
  name: string;
  state: string | undefined;
  health: WorkerHealth;
  /** Whether the worker is subscribed to its command channel. It is undefined if rqtop cannot tell. */
  listening: boolean | undefined;
  /** The clock of the worker's host minus Redis's clock. Undefined until rqtop has measured this difference. */
  clockOffsetMs: number | undefined;
  /**
   * How long rqtop has seen the worker do nothing while the worker had work to do. The work can be a job that waits in
   * a queue, or a job that the worker has taken but not started.
   */
  stalledMs: number;
  queues: string[];
  /** The ids of the jobs that the worker is running, according to its record. */
  jobIds: string[];
  bornAt: number | undefined;
  heartbeatAt: number | undefined;
  /** When the worker's record will expire if the worker sends no more heartbeats. */
  expiresAt: number | undefined;
  hostname: string | undefined;
  address: string | undefined;
  pid: string | undefined;
  version: string | undefined;
  /** The worker's job counts and working time since it started. Undefined after the worker's record has expired. */
  totals: { finished: number; failed: number; workingSeconds: number } | undefined;
}

export const ABSENT_HEALTHS = ['dead', 'unreachable'] as const;

export function isWorking({ health }: Worker): boolean {
  return !ABSENT_HEALTHS.some((absent) => absent === health);
}

/** Whether the worker is working but cannot receive commands. */
export function worksWithoutListening(worker: Worker): boolean {
  return isWorking(worker) && worker.listening === false;
}

export function isStalled(worker: Worker): boolean {
  return isWorking(worker) && worker.stalledMs >= SETTLE_MS;
}

export function serves(worker: Worker, queue: QueueRef): boolean {
  return worker.layout === queue.layout && worker.queues.includes(queue.name);
}

/**
 * Whether to show a worker under a queue. A dead worker's record no longer names its queues, so a worker with no known
 * queues is shown under every queue.
 */
export function mayServe(worker: Worker, queue: QueueRef): boolean {
  return serves(worker, queue) || (worker.layout === queue.layout && worker.queues.length === 0);
}

export function countWorking(workers: Worker[], queue?: QueueRef): number {
  return workers.filter((worker) => isWorking(worker) && (!queue || serves(worker, queue))).length;
}

/**
 * Returns the text that rqtop shows as a worker's state. For a healthy worker, this is RQ's own state, such as `idle`.
 * For any other worker, it is the value of `health`, such as `dead`.
 */
export function describeState(worker: Worker): string {
  const { state = UNKNOWN, health } = worker;
  return (health === 'ok' ? state : health) + (worksWithoutListening(worker) ? ', not listening' : '');
}

export const NOT_LISTENING_MEANING =
  'the worker is working but is not listening for commands, so it cannot be told to stop a job or to shut down. Before RQ 2.0, a worker stops listening when Redis restarts. Restart the worker to fix this';

export const HEALTH_MEANING: Record<WorkerHealth, string> = {
  ok: "the worker's heartbeat is on time",
  late: 'the worker has missed a heartbeat. Its record in Redis will expire soon, or has expired while the worker still listens for commands',
  unreachable: 'the worker no longer listens for commands and shows no sign of life. It was probably killed',
  dead: 'the worker has reported its own exit, or its record in Redis has expired and it does not listen for commands',
};

/** A scheduler process that was started with `rq cron`. */
export interface CronScheduler {
  name: string;
  alive: boolean;
  bornAt: number | undefined;
  heartbeatAt: number | undefined;
  /**
   * The scheduler's cron jobs. The list is empty if the scheduler's record has expired, or if the scheduler runs an RQ
   * version older than 2.7.
   */
  entries: {
    func: string;
    queue: string;
    schedule: string;
    lastAt: number | undefined;
    nextAt: number | undefined;
  }[];
}
