// Collects the refs of the jobs in a view, for a command or for an action's plan.
import { walk } from '../../backends/job-lists/walk.js';
import { hasEnded } from '../../model/job-state.portable.js';
import type { JobRef } from '../../model/job.js';
import { LIMITS } from '../../model/limits.js';
import type { Progress } from '../../util/progress.js';
import { explainUnsearched } from '../live/empty-messages.js';
import { countIn } from '../live/overview.js';
import type { Monitor } from '../monitor.js';
import { parseFilter } from '../search/filter.js';
import { JobIndex } from '../search/job-index.js';
import { byEndTime } from './end-order.js';
import { readSlice } from './paging.js';
import { isPlain, type View } from './view.js';

/** Callbacks that receive the progress of a filter's search. */
export interface SearchListener {
  onProgress?: (progress: Progress) => void;
  /** Receives notes for the operator, such as the time zone that was assumed or the jobs that could not be searched. */
  onNotes?: (notes: string[]) => void;
}

/**
 * Returns every ref of a view. Without a filter, the refs come one job list after another. With a filter, they come in
 * the order of the view's pane.
 */
export async function allRefs(monitor: Monitor, view: View, listener?: SearchListener): Promise<JobRef[]> {
  if (!isPlain(view))
    return (await loadIndex(monitor, view, listener, view.causeId !== undefined)).refs(view);
  const parts = await Promise.all(
    monitor.jobLists(view.state, view.scope).map(async (jobList) => {
      const found: JobRef[][] = [];
      for await (const refs of walk(jobList)) found.push(refs);
      return found;
    }),
  );
  return parts.flat(2);
}

export async function loadIndex(
  monitor: Monitor,
  view: View,
  listener: SearchListener = {},
  grouped = true,
): Promise<JobIndex> {
  const onProgress = (): void => listener.onProgress?.(jobIndex.progress!);
  const jobIndex: JobIndex = new JobIndex(monitor, view, { grouped, onProgress });
  await jobIndex.sync();
  const { assumptions } = parseFilter(view.filter ?? '', monitor.now());
  listener.onNotes?.([...assumptions, ...explainUnsearched(jobIndex.unsearched)]);
  return jobIndex;
}

/**
 * Returns the first `limit` refs of a view, in the order of its pane. There are two exceptions. Started jobs are
 * ordered by lease expiry. If there are too many jobs to sort, they come one job list after another.
 */
export async function firstRefs(
  monitor: Monitor,
  view: View,
  limit: number,
  listener?: SearchListener,
): Promise<JobRef[]> {
  if (!isPlain(view)) return (await allRefs(monitor, view, listener)).slice(0, limit);
  const total = countIn(monitor.latest!, view.state, view.scope) ?? 0;
  if (hasEnded(view.state) && total <= Math.max(limit, LIMITS.sortedByEndTime)) {
    return (await byEndTime(monitor, await allRefs(monitor, view), 'newest')).slice(0, limit);
  }
  if (limit <= LIMITS.sortedByEndTime)
    return (await readSlice(monitor.jobLists(view.state, view.scope), { from: 0, to: limit })).refs;
  return (await allRefs(monitor, view)).slice(0, limit);
}
