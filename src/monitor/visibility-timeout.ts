import type { Job } from '../model/job.js';
import { inQueue, type Queue, type QueueRef } from '../model/queue.js';
import type { Overview } from './overview.js';

/** Queues whose running jobs can be judged only against a visibility timeout from the operator. */
export function queuesNeedingTimeout({ queues, abilities }: Overview): Queue[] {
  return queues.filter(({ layout }) => abilities[layout]?.needsVisibilityTimeout);
}

export function claimsNeedingTimeout(overview: Overview, scope?: QueueRef): Job[] {
  const queues = queuesNeedingTimeout(overview);
  return overview.started.filter(
    ({ ref }) => inQueue(ref, scope) && queues.some((queue) => inQueue(ref, queue)),
  );
}
