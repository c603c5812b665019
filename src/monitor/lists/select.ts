// Collects references to the jobs in a given state, queue or filter, so that a command can list them or act on them.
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
 * Returns references to all the jobs of `view`. Without a filter, the jobs come one queue or registry after another.
 * With a filter, they come in the order in which the console shows them.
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
 * Returns references to the first `limit` jobs of `view`, in the order in which the console shows them. There are two
 * exceptions. Started jobs are ordered by their expiry time in the started registry. If there are too many jobs to
 * sort, they come one queue or registry after another.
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
