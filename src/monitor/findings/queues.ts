// Findings about jobs that wait for a worker or a scheduler.
import { homeQueueOf, isHeldQueue } from '../../model/held.portable.js';
import { describeQueue, isUnserved } from '../../model/queue.js';
import { formatCount, formatDuration, plural } from '../../util/format.js';
import { shellQuoted } from '../../util/text.js';
import { digitOf, PRESS } from '../console-keys.js';
import type { Overview } from '../live/overview.js';
import type { Checked } from './finding.js';

export function unservedQueues({ queues }: Overview): Checked {
  return queues.filter(isUnserved).map(({ name, counts }) => ({
    code: 'no-worker',
    queue: name,
    severity: 'error',
    brief: `${name}: ${formatCount(counts.pending)} pending and no worker`,
    detail: '',
    fix: `Start a worker for this queue: \`rq worker ${shellQuoted(name)}\`.`,
  }));
}

export function overdueJobs({ queues }: Overview): Checked {
  return queues.flatMap(({ name, overdue }): Checked => [
    overdue > 0 && {
      code: 'no-scheduler',
      queue: name,
      severity: 'warning',
      brief: `${name}: ${plural(overdue, 'scheduled job')} overdue`,
      detail: ', because no scheduler is running to enqueue scheduled jobs',
      fix: `Start a scheduler: \`rq worker --with-scheduler ${shellQuoted(name)}\`. If the jobs come from the rq-scheduler package, start \`rqscheduler\` instead. To run a job now, press ${digitOf('scheduled')}, select the job, and press ${PRESS.requeue}. To run all that are due: \`rqtop requeue --state scheduled --filter before:1s -q ${shellQuoted(name)}\`.`,
    },
  ]);
}

export function heldJobs({ queues }: Overview): Checked {
  return queues.map(
    ({ name, counts: { pending = 0 } }) =>
      isHeldQueue(name) &&
      pending > 0 && {
        code: 'held-jobs',
        queue: name,
        severity: 'warning',
        brief: `${homeQueueOf(name)}: ${plural(pending, 'job')} held`,
        detail: '. Held jobs do not run until you release them',
        fix: `To release the jobs, select ${describeQueue(name)} in the Queues pane and press ${PRESS.release}. To release the held jobs of every queue, run \`rqtop release --all\`.`,
      },
  );
}

/** The limits that the user sets with `doctor --max-wait` and `--max-failed`. Each limit applies per queue. */
export interface Thresholds {
  maxWait: number | undefined;
  maxFailed: number | undefined;
}

export function pastThresholds(
  { queues, now }: Overview,
  { maxWait = Infinity, maxFailed = Infinity }: Thresholds,
): Checked {
  return queues.flatMap(({ name, counts: { failed = 0 }, oldestPendingAt = now }): Checked => [
    !isHeldQueue(name) &&
      now - oldestPendingAt > maxWait && {
        code: 'max-wait',
        queue: name,
        severity: 'error',
        brief: `${name}: its next job has waited ${formatDuration(now - oldestPendingAt)}`,
        detail: `, which is over the --max-wait limit of ${formatDuration(maxWait)}`,
        fix: "Run `rqtop top` to see which functions use the workers' time.",
      },
    failed > maxFailed && {
      code: 'max-failed',
      queue: name,
      severity: 'error',
      brief: `${name}: ${plural(failed, 'failed job')}`,
      detail: `, which is over the --max-failed limit of ${formatCount(maxFailed)}`,
      fix: 'Run `rqtop errors` to see the failed jobs grouped by cause.',
    },
  ]);
}
