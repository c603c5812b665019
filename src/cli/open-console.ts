import { setFlagsFromString } from 'node:v8';
import type { Monitor } from '../monitor/monitor.js';
import { loadConsole } from '../ui/index.js';
import { DEFAULT_INTERVAL_S, type Flags } from './input/flags.js';

export function atTerminal(): boolean {
  return process.stdout.isTTY && process.stdin.isTTY;
}

export async function openConsole(monitors: Monitor[], flags: Flags): Promise<number> {
  const { runConsole } = await loadConsole();
  keepHeapSmall();
  return runConsole(monitors, {
    intervalMs: flags.interval ?? DEFAULT_INTERVAL_S * 1000,
    reveal: flags.reveal,
  });
}

/** The console runs for hours on busy hosts. Left alone, V8 grows its heap to several times what is live. */
function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=15');
  setFlagsFromString('--semi-space-growth-factor=1');
  // Waking other threads to collect so small a heap costs more than they save.
  setFlagsFromString('--no-parallel-scavenge');
}
