import { UsageProblem } from '../../util/problem.js';
import { runJobAction, SELECTION_FLAGS, SELECTION_USAGE } from '../actions/choose-jobs.js';
import { carryOutCommand } from '../actions/worker-command.js';
import type { Command } from '../command.js';

export const deleteCommand: Command = {
  name: 'delete',
  usage: `${SELECTION_USAGE} | --empty-queue NAME`,
  summary: 'Erase jobs that are not running; without ids, --state is required',
  flags: [...SELECTION_FLAGS, 'emptyQueue'],
  takesArguments: true,
  run(args, flags) {
    if (flags.emptyQueue === undefined) return runJobAction('delete', undefined, args, flags);
    if (args.length > 0 || flags.all || flags.filter || flags.cause || flags.state)
      throw new UsageProblem('--empty-queue deletes no job, so it goes with nothing that chooses jobs.');
    return carryOutCommand({ action: 'delete-queue', queue: flags.emptyQueue }, flags);
  },
};
