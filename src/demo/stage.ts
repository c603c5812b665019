// Code that the console and the stage share. The stage is the child process that owns the demo's Redis, workers and
// temporary folder.
import { rmSync } from 'node:fs';
import { killGroup } from '../util/processes.js';

/** A message from the stage process to the console that started it. */
export type StageMessage = { folder: string } | StageOutcome;

export type StageOutcome = { url: string; folder: string } | { failed: string };

/** Removes the demo's folder, and kills the stage process and the processes in its group. */
export function clearAway(stagePid: number, folder: string | undefined): void {
  try {
    removeFolder(folder);
  } finally {
    killGroup(stagePid);
  }
}

export function removeFolder(folder: string | undefined): void {
  if (folder) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}
