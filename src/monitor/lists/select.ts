// The jobs of a view as refs, for a command or a plan.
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

/** Told how a filter's search goes. */
export interface SearchListener {
  onProgress?: (progress: Progress) => void;
  /** What the operator should know of how it went. */
  onNotes?: (notes: string[]) => void;
}

/** Every ref of a view: job list after job list, or with a filter in the order of its pane. */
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
 * The first `limit` refs of a view, in the order of its pane.
 * Started jobs go by lease, and past what can be sorted, job list by job list.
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
