import { runJobAction, SELECTION_FLAGS, SELECTION_USAGE } from '../actions/choose-jobs.js';
import type { Command } from '../command.js';

export const cancel: Command = {
  name: 'cancel',
  usage: SELECTION_USAGE,
  summary: 'Cancel jobs, or stop running ones; without ids, the pending ones',
  flags: SELECTION_FLAGS,
  takesArguments: true,
  run: (args, flags) => runJobAction('cancel', 'pending', args, flags),
};
