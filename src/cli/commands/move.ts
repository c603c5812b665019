// Move, and the two moves that set jobs aside and bring them back.
import { UsageProblem } from '../../util/problem.js';
import { runJobAction, SELECTION_FLAGS, SELECTION_USAGE } from '../actions/choose-jobs.js';
import type { Command } from '../command.js';

export const move: Command = {
  name: 'move',
  usage: `${SELECTION_USAGE} [--to QUEUE] [--at-front]`,
  summary: 'Move pending jobs to another queue, or to the front',
  flags: ['to', 'atFront', ...SELECTION_FLAGS],
  takesArguments: true,
  run(args, flags) {
    if (flags.to === undefined && !flags.atFront)
      throw new UsageProblem('move needs --to QUEUE, --at-front, or both.');
    return runJobAction('move', 'pending', args, flags);
  },
};

export const hold: Command = {
  name: 'hold',
  usage: SELECTION_USAGE,
  summary: 'Set pending jobs aside, where no worker takes them',
  flags: SELECTION_FLAGS,
  takesArguments: true,
  run: (args, flags) => runJobAction('hold', 'pending', args, flags),
};

export const release: Command = {
  ...hold,
  name: 'release',
  summary: 'Return held jobs to the front of their queues',
  run: (args, flags) => runJobAction('release', 'pending', args, flags),
};
