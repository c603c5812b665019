// What rqtop writes about itself, for a shell and for man.
import { type Command, EXIT } from '../command.js';
import { oneOf } from '../input/flag-values.js';
import { completionScript, SHELLS } from '../output/completions.js';
import { manPage } from '../output/help.js';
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

export const man: Command = {
  name: 'man',
  usage: '',
  summary: 'The manual page, as in `rqtop man | man -l -`',
  flags: [],
  run: (_args, _flags, commands) => print(manPage(commands)).then(() => EXIT.done),
};
