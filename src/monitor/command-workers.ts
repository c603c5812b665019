import { randomUUID } from 'node:crypto';
import { type CommandingBackend, commandsWorkers } from '../backends/backend.js';
import { namedWorkers, type WorkerCommand } from '../model/action.js';
import { Problem } from '../model/problem.js';
import { audited } from './audited.js';
import { NO_WORKER_RECORDS } from './emptiness.js';
import type { Monitor } from './monitor.js';
import { emptyReport, type Report } from './report.js';

/** Throws if no layout in use has workers. */
export function workersBackend(monitor: Monitor): CommandingBackend {
  const backend = monitor.backends.find(commandsWorkers);
  if (!backend) throw new Problem(`${NO_WORKER_RECORDS} Leave out --layout.`);
  return backend;
}

export async function commandWorkers(monitor: Monitor, command: WorkerCommand): Promise<Report> {
  const backend = workersBackend(monitor);
  const named = namedWorkers(command);
  const names = named.length > 0 ? named : ['all workers'];
  const report = emptyReport(named.length > 0 ? 'worker' : undefined, names.length);
  const options = command.action === 'suspend' ? { seconds: command.seconds } : {};
  await audited(monitor, report, { run: randomUUID(), action: command.action, options }, names, () =>
    backend.command(command),
  );
  return report;
}
