import { UsageProblem } from '../../util/problem.js';
import { carryOutCommand } from '../actions/worker-command.js';
import type { Command } from '../command.js';
import { WRITE_FLAGS } from '../input/flags.js';

export const shutdown: Command = {
  name: 'shutdown',
  usage: 'WORKER...',
  summary: 'Have workers finish their job and exit',
  flags: WRITE_FLAGS,
  takesArguments: true,
  run(args, flags) {
    if (args.length === 0)
      throw new UsageProblem('shutdown needs the names of workers. `rqtop info -W` lists them.');
    // Each is told once: RQ takes a second request as an order to kill its job.
    return carryOutCommand({ action: 'shutdown', workers: [...new Set(args)] }, flags);
  },
};
