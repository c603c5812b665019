import type { JobRef } from '../../model/job.js';
import { isSince } from '../../model/times.portable.js';
import type { Monitor } from '../monitor.js';
import { streamEndTimes } from './stream-jobs.js';

/**
 * Sorts jobs by the time at which they ended. Registries are ordered by expiry time in whole seconds, so each job's end
 * time must be read. Jobs that ended after `cutoff` are left out.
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
      // A job has no end time if its hash is missing. Such jobs are sorted last, so that they do not use up a --limit.
      keys[index] = time === undefined ? Number.MAX_VALUE : first === 'oldest' ? time : -time;
      if (!isSince(time, cutoff, now)) kept.push(index);
      index++;
    }
  }
  return kept.sort((a, b) => keys[a]! - keys[b]!).map((position) => refs[position]!);
}
