import { inQueue, type Job } from '../../model/job.js';
import type { Queue, QueueRef } from '../../model/queue.js';
import type { Overview } from './overview.js';

/** Returns the queues in which stuck jobs can be detected only if the operator gives a visibility timeout. */
function queuesJudgedByTimeout({ queues, abilities }: Overview): Queue[] {
  return queues.filter(({ layout }) => abilities[layout]?.needsVisibilityTimeout);
}

export function claimsJudgedByTimeout(overview: Overview, scope?: QueueRef): Job[] {
  const queues = queuesJudgedByTimeout(overview);
  return overview.started.filter(
    ({ ref }) => inQueue(ref, scope) && queues.some((queue) => inQueue(ref, queue)),
  );
}

/**
 * Returns the queues and running jobs for which rqtop cannot detect that a job is stuck, because the operator gave no
 * visibility timeout.
 */
export function untimed(overview: Overview, scope?: QueueRef): { queues: Queue[]; claims: Job[] } {
  return overview.visibilityTimeoutMs === undefined
    ? { queues: queuesJudgedByTimeout(overview), claims: claimsJudgedByTimeout(overview, scope) }
    : { queues: [], claims: [] };
}
