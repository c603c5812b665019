import { setTimeout as sleep } from 'node:timers/promises';

/** Node's timers overflow past this, about 24 days. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Waits, but no longer than until the signal. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return sleep(Math.min(ms, LONGEST_TIMER_MS), undefined, { signal }).catch(() => undefined);
}
