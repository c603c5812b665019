import { UsageProblem } from '../../util/problem.js';
import { carryOutCommand } from '../actions/worker-command.js';
import type { Command } from '../command.js';
import { SERVER_FLAGS, WRITE_FLAGS } from '../input/flags.js';

export const shutdown: Command = {
  name: 'shutdown',
  group: 'workers',
  usage: 'WORKER...',
  summary: 'Tell workers to finish their current job and exit',
  flags: [...WRITE_FLAGS, 'json', ...SERVER_FLAGS],
  takesArguments: true,
  run(args, flags) {
    if (args.length === 0)
      throw new UsageProblem('shutdown needs the names of workers. `rqtop info -W` lists them.');
    // Remove duplicate names, because an RQ worker that gets a second shutdown request kills its running job.
    return carryOutCommand({ action: 'shutdown', workers: [...new Set(args)] }, flags);
  },
};
