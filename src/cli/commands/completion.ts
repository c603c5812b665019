import { type Command, EXIT } from '../command.js';
import { oneOf } from '../input/flag-values.js';
import { completionScript, SHELLS } from '../output/completions.js';
import { print } from '../output/print.js';

export const completion: Command = {
  name: 'completion',
  usage: SHELLS.join('|'),
  summary: "A shell's completions for rqtop",
  flags: [],
  takesArguments: true,
  async run(args, _flags, commands) {
    const shell = oneOf(SHELLS)(args.join(' '), 'The shell');
    await print(completionScript(shell, commands));
    return EXIT.done;
  },
};
