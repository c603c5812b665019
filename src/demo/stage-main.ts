// The entry point of the stage, which is the process that runs the demo's Redis and workers. Redis and the workers are
// in the stage's process group, and the stage kills that group when it exits.
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../util/problem.js';
import { ENDING_SIGNALS } from '../util/processes.js';
import { stageIncident } from './incident.js';
import { startRedis } from './private-redis.js';
import type { DemoSettings } from './settings.js';
import { clearAway, type StageMessage } from './stage.js';

let folder: string | undefined;

function leave(): void {
  clearAway(process.pid, folder);
}

function tell(message: StageMessage, then?: () => void): void {
  process.send?.(message, undefined, undefined, (error) => (error ? leave() : then?.()));
}

function fail(error: unknown): void {
  tell({ failed: messageOf(error) }, leave);
}

async function main(): Promise<void> {
  folder = mkdtempSync(join(tmpdir(), 'rqtop-'));
  tell({ folder });
  const url = await startRedis(folder);
  await stageIncident(url, folder, JSON.parse(process.argv[2] ?? '') as DemoSettings);
  tell({ url, folder });
}

for (const event of ['disconnect', ...ENDING_SIGNALS]) process.on(event, leave);
process.on('uncaughtException', fail);
main().catch(fail);
