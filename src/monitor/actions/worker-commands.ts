// The commands that do not act on jobs. Some of these commands suspend, resume or shut down workers. The others delete
// a queue, a worker's record or "leftovers". Leftovers are Redis keys and entries whose job or worker no longer exists.
import { randomUUID } from 'node:crypto';
import { type CommandingBackend, commandsWorkers } from '../../backends/backend.js';
import { namesIn, type ServerCommand } from '../../model/action.js';
import type { Question } from '../../model/actions/description.js';
import { describeLeftovers, sizeOfLeftovers } from '../../model/leftover.js';
import { chunks } from '../../util/collections.js';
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

const NOUNS: Partial<Record<ServerCommand['action'], Report['noun']>> = {
  shutdown: 'worker',
  'delete-worker': 'worker',
  'delete-queue': 'queue',
  'delete-leftovers': 'leftover',
};
const LEFTOVERS_IN_BATCH = 200;

export async function commandWorkers(monitor: Monitor, command: ServerCommand): Promise<Report> {
  const backend = workersBackend(monitor);
  const namesOf = (part: ServerCommand): string[] => (NOUNS[part.action] ? namesIn(part) : ['all workers']);
  const report = { ...emptyReport(NOUNS[command.action], namesOf(command).length), run: randomUUID() };
  const options = command.action === 'suspend' ? { seconds: command.seconds } : {};
  const write = { run: report.run, action: command.action, options, redisId: monitor.whereabouts.redisId };
  const parts =
    command.action === 'delete-leftovers'
      ? [...chunks(command.leftovers, LEFTOVERS_IN_BATCH)].map((leftovers) => ({ ...command, leftovers }))
      : [command];
  for (const part of parts)
    if (!report.problem) await audited(monitor, report, write, namesOf(part), () => backend.command(part));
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
    case 'delete-worker':
      return {
        what: `Delete the record of ${plural(command.workers.length, 'dead worker')}`,
        effect: `A new worker can then use the name ${formatList(command.workers)}. rqtop skips a worker that may be alive. It also skips a worker whose job has not been reclaimed yet.`,
      };
    case 'delete-leftovers':
      return {
        what: `Delete ${plural(command.leftovers.length, 'leftover')}${sizeOfLeftovers(command.leftovers)}`,
        effect:
          command.leftovers.length > 0
            ? `These are ${describeLeftovers(command.leftovers)}. This cannot be undone.`
            : 'There are no leftovers.',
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
