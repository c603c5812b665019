import type { Doubt } from '../../backends/backend.js';
import { needsAnotherLook, SECOND_LOOK_MS, SILENCE_MS } from '../../model/stuck.js';
import { pause } from '../../util/time.js';
import type { Monitor } from '../monitor.js';
import type { Overview } from './overview.js';

const PAUSE_MS = { first: 50, longest: 400 };

/**
 * Polls Redis again until uncertain results, such as whether a job is stuck, are decided. One-shot commands need this
 * because they would otherwise read only once, whereas the console keeps polling. `about` lists the kinds of
 * uncertainty to wait for.
 */
export async function settle(monitor: Monitor, about: (Doubt | 'stuck')[]): Promise<Overview> {
  const began = performance.now();
  let overview = monitor.latest!;
  // With many busy workers, every poll finds new jobs that may be stuck, so waiting for all of them would take too
  // long. This function therefore waits for `SILENCE_MS` only for the jobs that were suspects at the start.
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
