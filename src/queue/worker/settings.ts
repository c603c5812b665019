import { pathToFileURL } from 'node:url';
import { UsageProblem } from '../../util/problem.js';
import { nonEmpty, queueName, wholeNumber } from '../checks.js';
import type { WorkerOptions } from './options.js';

export interface WorkerSettings {
  names: string[];
  heartbeatMs: number;
  maintenanceMs: number;
  /** How many seconds after its last heartbeat the worker counts as dead. */
  lease: number;
  moduleUrl: string;
}

/** A shorter maintenance interval would keep the worker and Redis busy all the time. */
const SHORTEST_MAINTENANCE_S = 0.1;

/** Validates a worker's options and fills in the defaults. */
export function settingsOf(queues: string | string[], options: WorkerOptions): WorkerSettings {
  const names = [queues].flat().map(queueName);
  if (names.length === 0) throw new UsageProblem('A worker needs at least one queue.');
  const { heartbeatInterval = 30, lease = Math.ceil(heartbeatInterval) + 60, functions } = options;
  if (!(heartbeatInterval > 0 && wholeNumber(lease, 'lease', 1) > heartbeatInterval))
    throw new UsageProblem(
      'lease must be longer than heartbeatInterval, and heartbeatInterval must be above 0.',
    );
  const asked = options.maintenanceInterval ?? 60;
  const maintenanceInterval = asked > SHORTEST_MAINTENANCE_S ? asked : SHORTEST_MAINTENANCE_S;
  const path =
    functions instanceof URL ? functions.href : nonEmpty(functions, 'functions, the path of a module,');
  const moduleUrl = path.startsWith('file:') ? path : pathToFileURL(path).href;
  return {
    names,
    heartbeatMs: heartbeatInterval * 1000,
    maintenanceMs: maintenanceInterval * 1000,
    lease,
    moduleUrl,
  };
}
