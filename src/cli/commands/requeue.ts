import { runJobAction, SELECTION_FLAGS, SELECTION_USAGE } from '../actions/choose-jobs.js';
import type { Command } from '../command.js';

export const requeue: Command = {
  name: 'requeue',
  usage: `${SELECTION_USAGE} [--guard] [--at-front] [--to QUEUE] [--timeout DURATION] [--force]`,
  summary: 'Put jobs back in their queues; without ids, the failed ones',
  flags: ['guard', 'atFront', 'to', 'timeout', 'force', ...SELECTION_FLAGS],
  takesArguments: true,
  run: (args, flags) => runJobAction('requeue', 'failed', args, flags),
};
