import { walk } from '../backends/shelves/walk.js';
import { hasEnded } from '../model/job-state.portable.js';
import type { JobRef } from '../model/job.js';
import { LIMITS } from '../model/limits.js';
import { Catalog, type View } from './catalog.js';
import { Causes } from './causes.js';
import { locate } from './locate.js';
import type { Monitor } from './monitor.js';
import { countIn } from './overview.js';
import { readSlice } from './paging.js';
import { streamEndTimes } from './stream-jobs.js';
import type { Progress } from './tracker.js';

/** Every ref of a view, in the order of its shelves. */
export async function allRefs(
  monitor: Monitor,
  view: View,
  onProgress?: (progress: Progress) => void,
): Promise<JobRef[]> {
  if (view.filter) return (await loadCatalog(monitor, view, onProgress)).refs(view);
  const parts = await Promise.all(
    monitor.shelves(view.state, view.scope).map(async (shelf) => {
      const found: JobRef[][] = [];
      for await (const refs of walk(shelf)) found.push(refs);
      return found;
    }),
  );
  return parts.flat(2);
}

export async function loadCatalog(
  monitor: Monitor,
  view: View,
  onProgress?: (progress: Progress) => void,
): Promise<Catalog> {
  const catalog: Catalog = new Catalog(monitor, view, new Causes(), () => onProgress?.(catalog.progress!));
  await catalog.sync();
  return catalog;
}

/** The first `limit` refs of a view, in the order of its pane. */
export async function firstRefs(
  monitor: Monitor,
  view: View,
  limit: number,
  onProgress?: (progress: Progress) => void,
): Promise<JobRef[]> {
  if (view.filter) return (await allRefs(monitor, view, onProgress)).slice(0, limit);
  const total = countIn(monitor.latest!, view.state, view.scope) ?? 0;
  if (hasEnded(view.state) && total <= Math.max(limit, LIMITS.sortedByEndTime)) {
    return (await byEndTime(monitor, await allRefs(monitor, view), 'newest')).slice(0, limit);
  }
  if (limit <= LIMITS.sortedByEndTime)
    return (await readSlice(monitor.shelves(view.state, view.scope), { from: 0, to: limit })).refs;
  return (await allRefs(monitor, view)).slice(0, limit);
}

/**
 * Registries are ordered by expiry, to the second, so the true order needs each job's own time.
 * Jobs that have ended since `cutoff` are left out.
 */
export async function byEndTime(
  monitor: Monitor,
  refs: JobRef[],
  first: 'newest' | 'oldest',
  cutoff = Infinity,
): Promise<JobRef[]> {
  const keys = new Float64Array(refs.length);
  const kept: number[] = [];
  let index = 0;
  for await (const [, times] of streamEndTimes(monitor, refs)) {
    const now = monitor.now();
    for (const time of times) {
      // Jobs with no time have no hash either. They come last, so that they never fill a --limit.
      keys[index] = time === undefined ? Number.MAX_VALUE : first === 'oldest' ? time : -time;
      // A time in the future is only a worker's fast clock.
      if (time === undefined || time <= cutoff || time > now) kept.push(index);
      index++;
    }
  }
  return kept.sort((a, b) => keys[a]! - keys[b]!).map((position) => refs[position]!);
}

/** The job whose whole id the filter is, wherever it is. */
export async function jobNamedBy(monitor: Monitor, filter: string): Promise<JobRef | undefined> {
  const id = filter.trim();
  return (await locate(monitor, [id], { recordless: false })).get(id);
}
