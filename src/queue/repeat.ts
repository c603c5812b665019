import { setTimeout as sleep } from 'node:timers/promises';

/** Waits, but no longer than until the signal. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return sleep(ms, undefined, { signal }).catch(() => undefined);
}

/** Runs a chore after each pause, never overlapping itself, until the signal. */
export async function repeat(ms: number, signal: AbortSignal, chore: () => Promise<void>): Promise<void> {
  for (await pause(ms, signal); !signal.aborted; await pause(ms, signal)) await chore();
}
