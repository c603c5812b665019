import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Problem } from '../util/problem.js';
import type { DemoSettings } from './settings.js';
import { clearAway, removeFolder, type StageMessage, type StageOutcome } from './stage.js';

interface Demo {
  url: string;
  folder: string;
  stop(): Promise<void>;
}

/**
 * Starts the "stage", a child process that owns the demo's Redis, workers and temporary folder. If the console process
 * dies, the stage cleans up. If the stage dies, the console cleans up. So nothing is left behind, even if one of the
 * two processes is killed with `kill -9`.
 */
export async function startDemo(settings: DemoSettings): Promise<Demo> {
  const stage = fork(fileURLToPath(new URL('demo-stage.mjs', import.meta.url)), [JSON.stringify(settings)], {
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    execArgv: [],
    env: { ...process.env, RQ_KEY_PREFIX: undefined },
  });
  let folder: string | undefined;
  const ended = once(stage, 'exit').then(() => clearAway(stage.pid!, folder));
  const stop = (): Promise<void> => {
    if (stage.connected) stage.disconnect();
    // If the stage died early, the console's recorder may have created the folder again.
    return ended.then(() => removeFolder(folder));
  };

  const message = await new Promise<StageOutcome>((resolve) => {
    stage.on('message', (said: StageMessage) =>
      'url' in said || 'failed' in said ? resolve(said) : (folder = said.folder),
    );
    void ended.then(() => resolve({ failed: 'The demo ended before it was ready.' }));
  });
  if ('url' in message) return { ...message, stop };
  await stop();
  throw new Problem(message.failed);
}
