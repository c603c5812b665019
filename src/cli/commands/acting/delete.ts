// The variants of the `rqtop delete` command that remove something other than jobs, such as a dead worker's record.
import type { ServerCommand } from '../../../model/action.js';
import { scanForLeftovers } from '../../../monitor/findings/leftovers.js';
import { settle } from '../../../monitor/live/second-look.js';
import type { Monitor } from '../../../monitor/monitor.js';
import { Problem, UsageProblem } from '../../../util/problem.js';
import { carryOutCommand } from '../../actions/worker-command.js';
import type { Command } from '../../command.js';

export function withOtherTargets(command: Command): Command {
  return {
    ...command,
    usage: `${command.usage} | --empty-queue NAME | --worker NAME [--force] | --leftovers`,
    flags: ['emptyQueue', 'worker', 'leftovers', 'force', ...command.flags],
    run(args, flags, commands) {
      const { emptyQueue, worker, leftovers } = flags;
      const given = [
        emptyQueue !== undefined && '--empty-queue',
        worker.length > 0 && '--worker',
        leftovers && '--leftovers',
      ].filter(Boolean);
      if (flags.force && worker.length === 0)
        throw new UsageProblem('delete takes --force only with --worker.');
      if (given.length === 0) return command.run(args, flags, commands);
      if (given.length > 1) throw new UsageProblem(`Give only one of ${given.join(' and ')}.`);
      if (args.length > 0 || flags.all || flags.filter || flags.cause || flags.state)
        throw new UsageProblem(
          `${given[0]} deletes no job. Leave out the job ids and the flags that choose jobs.`,
        );
      if (emptyQueue !== undefined)
        return carryOutCommand({ action: 'delete-queue', queue: emptyQueue }, flags);
      if (!leftovers) return carryOutCommand((monitor) => workerRemoval(monitor, worker, flags.force), flags);
      if (flags.queue.length > 0)
        throw new UsageProblem(
          '--leftovers removes the keys of deleted jobs, and those keys name no queue. Leave out -q.',
        );
      return carryOutCommand((monitor) => leftoverRemoval(monitor, flags.limit), flags);
    },
  };
}

async function workerRemoval(monitor: Monitor, names: string[], force: boolean): Promise<ServerCommand> {
  // A worker that is not listening on its command channel may still be alive. So rqtop first watches the workers for a
  // moment, to see whether they are doing any work.
  await settle(monitor, ['health']);
  return { action: 'delete-worker', workers: [...new Set(names)], force };
}

async function leftoverRemoval(monitor: Monitor, limit: number | undefined): Promise<ServerCommand> {
  const { leftovers, foreignKey } = await scanForLeftovers(monitor);
  if (foreignKey)
    throw new Problem(
      `The application keeps its jobs under another key prefix, as in ${foreignKey}. So rqtop cannot tell which keys belong to deleted jobs. Nothing was changed.`,
    );
  return { action: 'delete-leftovers', leftovers: leftovers.slice(0, limit) };
}
