import type { Command } from '../command.js';
import { monitorsFor } from '../connect.js';
import { atTerminal, openConsole } from '../open-console.js';
import { info } from './info.js';

export const consoleCommand: Command = {
  name: '',
  usage: '',
  summary: 'Open the console, or print `info` if there is no terminal',
  flags: [],
  run: async (_args, flags, commands) =>
    atTerminal() && !flags.json
      ? openConsole(await monitorsFor(flags), flags)
      : info.run([], { ...flags, interval: undefined }, commands),
};
