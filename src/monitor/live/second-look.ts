import type { Doubt } from '../../backends/backend.js';
import { needsAnotherLook, SECOND_LOOK_MS, SILENCE_MS } from '../../model/stuck.js';
import { pause } from '../../util/time.js';
import type { Monitor } from '../monitor.js';
import type { Overview } from './overview.js';

const PAUSE_MS = { first: 50, longest: 400 };

/**
 * Some questions, such as whether a job is stuck, cannot be answered from one poll. This function polls again until the
 * questions are answered or a time limit is reached. `about` lists the questions to wait for. Only commands that run
 * once and exit need this function, because the console keeps polling anyway.
 */
export async function settle(monitor: Monitor, about: (Doubt | 'stuck')[]): Promise<Overview> {
  const began = performance.now();
  let overview = monitor.latest!;
  // With many busy workers, every poll finds new jobs that may be stuck, and waiting for them all would take too long.
  // So this function waits only for the jobs that already seemed stuck when it was called.
  const suspects = new Set(overview.started.filter(needsAnotherLook).map(({ ref }) => ref.id));
  const inDoubt = ({ doubts, started }: Overview, waitedMs: number): boolean =>
    (waitedMs < SECOND_LOOK_MS && doubts.some((doubt) => about.includes(doubt))) ||
    (waitedMs < SILENCE_MS + SECOND_LOOK_MS &&
      about.includes('stuck') &&
      started.some((job) => needsAnotherLook(job) && suspects.has(job.ref.id)));
  for (
    let ms = PAUSE_MS.first, waitedMs = 0;
    inDoubt(overview, waitedMs);
    ms = Math.min(2 * ms, PAUSE_MS.longest)
  ) {
    await pause(ms);
    waitedMs = performance.now() - began;
    overview = await monitor.overview();
  }
  return overview;
}
