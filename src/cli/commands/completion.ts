// The commands that print rqtop's help, its shell completions and its manual page.
import { type Command, commandNamed, EXIT } from '../command.js';
import { oneOf } from '../input/flag-values.js';
import { completionScript, SHELLS } from '../output/completions.js';
import { commandHelp, mainHelp, manPage } from '../output/help.js';
import { print } from '../output/print.js';

export const completion: Command = {
  name: 'completion',
  group: 'other',
  usage: SHELLS.join('|'),
  summary: 'Print the completion script for a shell',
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
  group: 'other',
  usage: '',
  summary: 'Print the manual page; read it with `rqtop man | man -l -`',
  flags: [],
  run: (_args, _flags, commands) => print(manPage(commands)).then(() => EXIT.done),
};

export const help: Command = {
  name: 'help',
  group: 'other',
  usage: '[COMMAND]',
  summary: 'Show the help for rqtop or for one command',
  flags: [],
  takesArguments: true,
  async run([name], _flags, commands) {
    await print(name ? commandHelp(commandNamed(commands, name)) : mainHelp(commands));
    return EXIT.done;
  },
};
