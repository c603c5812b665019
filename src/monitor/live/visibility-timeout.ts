import { inQueue, type Job } from '../../model/job.js';
import type { Queue, QueueRef } from '../../model/queue.js';
import type { Overview } from './overview.js';

/**
 * In some queues, rqtop can detect stuck jobs only if the operator gives a visibility timeout. Returns those queues.
 */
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
 * In some queues, rqtop needs a visibility timeout to detect stuck jobs. If the operator gave no timeout, this function
 * returns those queues and their running jobs.
 */
export function untimed(overview: Overview, scope?: QueueRef): { queues: Queue[]; claims: Job[] } {
  return overview.visibilityTimeoutMs === undefined
    ? { queues: queuesJudgedByTimeout(overview), claims: claimsJudgedByTimeout(overview, scope) }
    : { queues: [], claims: [] };
}
