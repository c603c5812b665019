import type { Monitor } from '../../monitor/monitor.js';
import { loadConsole } from '../../ui/index.js';
import { type Command, monitorsFor } from '../command.js';
import type { Flags } from '../flags.js';
import { keepHeapSmall } from '../heap.js';
import { info } from './info.js';

const DEFAULT_INTERVAL_MS = 1000;

export function atTerminal(): boolean {
  return process.stdout.isTTY && process.stdin.isTTY;
}

export async function openConsole(monitors: Monitor[], flags: Flags): Promise<number> {
  const { runConsole } = await loadConsole();
  keepHeapSmall();
  return runConsole(monitors, flags.interval ?? DEFAULT_INTERVAL_MS);
}

export const consoleCommand: Command = {
  name: '',
  usage: '',
  summary: 'The console; prints `info` when it has no terminal',
  flags: [],
  run: (_args, flags) =>
    atTerminal() && !flags.json
      ? openConsole(monitorsFor(flags, true), flags)
      : info.run([], { ...flags, interval: undefined }),
};
