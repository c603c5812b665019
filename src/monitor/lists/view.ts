import type { JobState } from '../../model/job-state.portable.js';
import { queueKey, type QueueRef } from '../../model/queue.js';

/** A list of jobs that the operator can look at, or act on as a whole. */
export interface View {
  state: JobState;
  scope?: QueueRef | undefined;
  filter?: string | undefined;
  /** Limits the view to the failed jobs of the error group with this id. */
  causeId?: string | undefined;
}

export function viewKey({ state, scope, filter, causeId }: View): string {
  return [state, queueKey(scope), filter, causeId].join('\n');
}

/** Whether the view has no filter and no error group, so that its jobs can be read from Redis without an index. */
export function isPlain(view: View): view is View & { filter?: undefined; causeId?: undefined } {
  return view.filter === undefined && view.causeId === undefined;
}
