import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE_MS = 40_000;

/** Resolves to the condition's first truthy value. */
export async function until(condition, what = String(condition)) {
  for (const start = Date.now(); Date.now() < start + PATIENCE_MS;) {
    const value = await condition();
    if (value) return value;
    // A look at a screen starts a process, which slows what is being waited for.
    await sleep(Math.min(250, 20 + (Date.now() - start) / 4));
  }
  throw new Error(`Timed out waiting for ${typeof what === 'function' ? what() : what}`);
}
