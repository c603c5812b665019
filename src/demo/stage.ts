// What the demo and its stage share. The stage is the process that owns its Redis, workers and folder.
import { rmSync } from 'node:fs';
import { killGroup } from '../util/processes.js';

/** What the stage tells the console that started it. */
export type StageMessage = { folder: string } | StageOutcome;

export type StageOutcome = { url: string; folder: string } | { failed: string };

/** Removes the demo's folder, and kills the stage with all that it started. */
export function clearAway(stagePid: number, folder: string | undefined): void {
  try {
    if (folder) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  } finally {
    killGroup(stagePid);
  }
}
