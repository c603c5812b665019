import type { Monitor } from '../monitor/monitor.js';
import { loadConsole } from '../ui/index.js';
import { tuneForLongRun } from './heap.js';
import { DEFAULT_INTERVAL_S, type Flags } from './input/flags.js';
import { replayOf } from './replay.js';

export function atTerminal(): boolean {
  return process.stdout.isTTY && process.stdin.isTTY;
}

export async function openConsole(monitors: Monitor[], flags: Flags): Promise<number> {
  const moment = flags.at && replayOf(monitors[0]!).moment(flags.at(Date.now()));
  const { runConsole } = await loadConsole();
  tuneForLongRun();
  return runConsole(moment ? monitors.slice(0, 1) : monitors, {
    moment,
    intervalMs: flags.interval ?? DEFAULT_INTERVAL_S * 1000,
    reveal: flags.reveal,
  });
}
