import type { Layout } from './queue.js';

export type WorkerHealth = 'ok' | 'late' | 'unreachable' | 'dead';

export interface Worker {
  layout: Layout;
  name: string;
  state: string | undefined;
  health: WorkerHealth;
  queues: string[];
  jobId: string | undefined;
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

export function isWorking(worker: Worker): boolean {
  return worker.health === 'ok' || worker.health === 'late';
}

export const HEALTH_MEANING: Record<WorkerHealth, string> = {
  ok: 'its heartbeat is on time',
  late: 'it has missed a heartbeat, and its record will soon expire',
  unreachable: 'it no longer listens for commands: probably killed, though it may only have lost that link',
  dead: 'its record has expired, or it has reported its own end',
};
