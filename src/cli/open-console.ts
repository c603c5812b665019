import type { Monitor } from '../monitor/monitor.js';
import { loadConsole } from '../ui/index.js';
import { DEFAULT_INTERVAL_S, type Flags } from './flags.js';
import { keepHeapSmall } from './heap.js';

export function atTerminal(): boolean {
  return process.stdout.isTTY && process.stdin.isTTY;
}

export async function openConsole(monitors: Monitor[], flags: Flags): Promise<number> {
  const { runConsole } = await loadConsole();
  keepHeapSmall();
  return runConsole(monitors, flags.interval ?? DEFAULT_INTERVAL_S * 1000);
}
