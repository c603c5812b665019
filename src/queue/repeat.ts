import { pause } from '../model/pause.js';

/** Runs a chore after each pause, never overlapping itself, until the signal. */
export async function repeat(ms: number, signal: AbortSignal, chore: () => Promise<void>): Promise<void> {
  for (await pause(ms, signal); !signal.aborted; await pause(ms, signal)) await chore();
}
