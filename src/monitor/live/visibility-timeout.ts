import { inQueue, type Job } from '../../model/job.js';
import type { Queue, QueueRef } from '../../model/queue.js';
import type { Overview } from './overview.js';

/** Queues whose running jobs can be judged only against a visibility timeout from the operator. */
function queuesJudgedByTimeout({ queues, abilities }: Overview): Queue[] {
  return queues.filter(({ layout }) => abilities[layout]?.needsVisibilityTimeout);
}

export function claimsJudgedByTimeout(overview: Overview, scope?: QueueRef): Job[] {
  const queues = queuesJudgedByTimeout(overview);
  return overview.started.filter(
    ({ ref }) => inQueue(ref, scope) && queues.some((queue) => inQueue(ref, queue)),
  );
}

/** Those that cannot be judged as things stand, since no timeout has been given. */
export function untimed(overview: Overview, scope?: QueueRef): { queues: Queue[]; claims: Job[] } {
  return overview.visibilityTimeoutMs === undefined
    ? { queues: queuesJudgedByTimeout(overview), claims: claimsJudgedByTimeout(overview, scope) }
    : { queues: [], claims: [] };
}
