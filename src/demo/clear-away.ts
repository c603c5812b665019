import { rmSync } from 'node:fs';
import { killGroup } from '../model/kill-group.js';

/** Removes the demo's folder, and kills the stage with all that it started. */
export function clearAway(stagePid: number, folder: string | undefined): void {
  try {
    if (folder) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  } finally {
    killGroup(stagePid);
  }
}
