import { fork } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Problem } from '../model/problem.js';
import { type DemoSettings, type StageMessage, VISIBILITY_TIMEOUT_MS } from './settings.js';

export interface Demo {
  url: string;
  folder: string;
  visibilityTimeoutMs: number;
  stop(): Promise<void>;
}

/**
 * Starts the stage: a process that owns the demo's Redis, workers and folder. Each side cleans up after
 * the other, so that even a `kill -9` of either leaves nothing.
 */
export async function startDemo(settings: DemoSettings): Promise<Demo> {
  const stage = fork(fileURLToPath(new URL('demo-stage.mjs', import.meta.url)), [JSON.stringify(settings)], {
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    execArgv: [],
  });
  let folder: string | undefined;
  const ended = once(stage, 'exit').then(() => {
    try {
      process.kill(-stage.pid!, 'SIGKILL');
    } catch {
      // It took its whole group with it.
    }
    if (folder) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  });
  const stop = (): Promise<void> => {
    if (stage.connected) stage.disconnect();
    return ended;
  };

  const message = await new Promise<StageMessage>((resolve) => {
    stage.on('message', (said: StageMessage) => ('folder' in said ? (folder = said.folder) : resolve(said)));
    void ended.then(() => resolve({ failed: 'The demo ended before it was ready.' }));
  });
  if ('url' in message && folder)
    return { url: message.url, folder, visibilityTimeoutMs: VISIBILITY_TIMEOUT_MS, stop };
  await stop();
  throw new Problem('failed' in message ? message.failed : 'The demo did not start.');
}
