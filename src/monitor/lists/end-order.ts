import type { JobRef } from '../../model/job.js';
import { isSince } from '../../model/times.portable.js';
import type { Monitor } from '../monitor.js';
import { streamEndTimes } from './stream-jobs.js';

/**
 * Registries are ordered by expiry, to the second, so the true order needs each job's own time.
 * Jobs that have ended since `cutoff` are left out.
 */
export async function byEndTime(
  monitor: Monitor,
  refs: JobRef[],
  first: 'newest' | 'oldest',
  cutoff?: number,
): Promise<JobRef[]> {
  const keys = new Float64Array(refs.length);
  const kept: number[] = [];
  let index = 0;
  for await (const times of streamEndTimes(monitor, refs)) {
    const now = monitor.now();
    for (const time of times) {
      // Jobs with no time have no hash either. They come last, so that they never fill a --limit.
      keys[index] = time === undefined ? Number.MAX_VALUE : first === 'oldest' ? time : -time;
      if (!isSince(time, cutoff, now)) kept.push(index);
      index++;
    }
  }
  return kept.sort((a, b) => keys[a]! - keys[b]!).map((position) => refs[position]!);
}
