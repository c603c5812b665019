// Creates one command for each action that is described in model/actions/.
import { ACTIONS, JOB_ACTIONS, type JobAction } from '../../../model/actions/index.js';
import { runJobAction, SELECTION_FLAGS, SELECTION_USAGE } from '../../actions/choose-jobs.js';
import type { Command } from '../../command.js';
import { FLAGS, type FlagSpec, SERVER_FLAGS, spelling, WRITE_FLAGS } from '../../input/flags.js';
import { withOtherTargets } from './delete.js';

function commandFor(action: JobAction): Command[] {
  const { command, options, undo } = ACTIONS[action];
  if (command === 'defined by hand') return [];
  const own = command.repeats ? [...options, 'every' as const] : options;
  const optionUsage = own.map(
    (name) => `[${[spelling(name), (FLAGS[name] as FlagSpec).value].join(' ').trim()}]`,
  );
  const made: Command = {
    name: action,
    group: 'jobs',
    usage: [SELECTION_USAGE, ...optionUsage].join(' '),
    summary: command.summary,
    flags: [
      ...[...own, ...SELECTION_FLAGS, 'rate' as const, ...WRITE_FLAGS],
      ...(undo === 'cannot be undone' ? [] : ['noUndo' as const]),
      ...(['queue', 'json', 'reveal'] as const),
      ...SERVER_FLAGS,
    ],
    takesArguments: true,
    run: (args, flags) => runJobAction(action, command, args, flags),
  };
  return [action === 'delete' ? withOtherTargets(made) : made];
}

export const JOB_ACTION_COMMANDS = JOB_ACTIONS.flatMap(commandFor);
