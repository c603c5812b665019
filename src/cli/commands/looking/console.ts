import type { Command } from '../../command.js';
import { monitorsFor } from '../../connect.js';
import { HISTORY_FLAGS, SERVER_FLAGS } from '../../input/flags.js';
import { atTerminal, openConsole } from '../../open-console.js';
import { info } from './info.js';

export const consoleCommand: Command = {
  name: '',
  group: 'looking',
  usage: '',
  summary: 'Open the console, or print `info` if there is no terminal',
  flags: [
    'queue',
    'interval',
    'readOnly',
    'reveal',
    'at',
    'visibilityTimeout',
    'json',
    ...SERVER_FLAGS,
    ...HISTORY_FLAGS,
  ],
  run: async (_args, flags, commands) =>
    atTerminal() && !flags.json
      ? openConsole(await monitorsFor(flags), flags)
      : info.run([], { ...flags, interval: undefined }, commands),
};
