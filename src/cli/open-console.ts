import { setFlagsFromString } from 'node:v8';
import type { Monitor } from '../monitor/monitor.js';
import { loadConsole } from '../ui/index.js';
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

/**
 * Limits the use of memory and CPU, because the console and the recorder run for days on busy hosts. By default, V8
 * lets the heap grow to several times the size of the live data.
 */
export function tuneForLongRun(): void {
  setFlagsFromString('--heap-growing-percent=15');
  setFlagsFromString('--semi-space-growth-factor=1');
  // For a heap this small, starting other threads for garbage collection costs more time than it saves.
  setFlagsFromString('--no-parallel-scavenge');
  // Optimizing code that runs once a second costs more than it saves. This flag makes V8 wait until a function is really
  // busy. Later versions of Node do not have the flag, and would print an error.
  if (process.versions.node.startsWith('20.')) setFlagsFromString('--interrupt-budget=600000');
}
