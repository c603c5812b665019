import { runJobAction, SELECTION_FLAGS, SELECTION_USAGE } from '../actions/choose-jobs.js';
import type { Command } from '../command.js';

export const deleteCommand: Command = {
  name: 'delete',
  usage: SELECTION_USAGE,
  summary: 'Erase jobs that are not running; without ids, --state is required',
  flags: SELECTION_FLAGS,
  takesArguments: true,
  run: (args, flags) => runJobAction('delete', undefined, args, flags),
};
