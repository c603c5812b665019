// The commands that act on workers or on a queue: suspend, resume, shutdown, and removing an empty queue.
import { randomUUID } from 'node:crypto';
import { type CommandingBackend, commandsWorkers } from '../../backends/backend.js';
import { namesIn, type ServerCommand } from '../../model/action.js';
import type { Question } from '../../model/actions/description.js';
import { formatList, formatSeconds, plural } from '../../util/format.js';
import { Problem } from '../../util/problem.js';
import { NO_WORKER_RECORDS } from '../live/empty-messages.js';
import type { Monitor } from '../monitor.js';
import { audited } from './audited.js';
import { emptyReport, type Report } from './report.js';

/** Returns the backend that can send commands to workers. Throws if no backend in use has worker records. */
export function workersBackend(monitor: Monitor): CommandingBackend {
  const backend = monitor.backends.find(commandsWorkers);
  if (!backend) throw new Problem(`${NO_WORKER_RECORDS} Leave out --layout.`);
  return backend;
}

export async function commandWorkers(monitor: Monitor, command: ServerCommand): Promise<Report> {
  const backend = workersBackend(monitor);
  const named = namesIn(command);
  const names = named.length > 0 ? named : ['all workers'];
  const report = emptyReport(
    named.length === 0 ? undefined : command.action === 'shutdown' ? 'worker' : 'queue',
    names.length,
  );
  const options = command.action === 'suspend' ? { seconds: command.seconds } : {};
  report.run = randomUUID();
  const { redisId } = monitor.whereabouts;
  await audited(monitor, report, { run: report.run, action: command.action, options, redisId }, names, () =>
    backend.command(command),
  );
  return report;
}

export function questionForCommand(command: ServerCommand): Question {
  switch (command.action) {
    case 'suspend': {
      const until = command.seconds ? `for ${formatSeconds(command.seconds)}` : 'until they are resumed';
      return {
        what: 'Suspend all workers',
        effect: `The workers finish their current jobs, and take no new ones ${until}.`,
      };
    }
    case 'delete-queue':
      return {
        what: `Delete the empty queue ${command.queue}`,
        effect: 'The queue will be listed again when a job is enqueued in it.',
      };
    case 'resume':
      return { what: 'Resume all workers', effect: 'The workers take jobs again.' };
    case 'shutdown':
      if (command.host !== undefined)
        return {
          what: `Shut down ${plural(command.workers.length, 'worker')} on ${command.host}`,
          effect: `${formatList(command.workers)} will finish the current job, then exit. If a service manager restarts workers on that host, stop the service too.`,
        };
      return {
        what: `Shut down ${plural(command.workers.length, 'worker')}`,
        // An RQ worker handles the shutdown command like SIGINT. So a second command causes a cold shutdown.
        effect: `${formatList(command.workers)} will finish the current job, then exit. If you ask a second time, RQ kills that job.`,
      };
  }
}
