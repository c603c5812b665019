import { setTimeout as sleep } from 'node:timers/promises';

/** Resolves to the condition's first truthy value. */
export async function until(condition, what = String(condition), timeoutMs = 40_000) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(20)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Timed out waiting for ${typeof what === 'function' ? what() : what}`);
}
