// Findings about jobs that wait for a worker or a scheduler.
import { homeQueueOf, isHeldQueue } from '../../model/held.portable.js';
import { describeQueue, isUnserved } from '../../model/queue.js';
import { formatCount, formatDuration, plural } from '../../util/format.js';
import { digitOf, PRESS } from '../console-keys.js';
import type { Overview } from '../live/overview.js';
import type { Checked } from './finding.js';

export function unservedQueues({ queues }: Overview): Checked {
  return queues.filter(isUnserved).map(({ name, counts }) => ({
    code: 'no-worker',
    severity: 'error',
    brief: `${name}: ${formatCount(counts.pending)} pending and no worker`,
    detail: '',
    fix: `Start one: \`rq worker ${name}\`.`,
  }));
}

export function overdueJobs({ queues }: Overview): Checked {
  return queues.flatMap(({ name, overdue }): Checked => [
    overdue > 0 && {
      code: 'no-scheduler',
      severity: 'warning',
      brief: `${name}: ${plural(overdue, 'scheduled job')} overdue`,
      detail: ', and no scheduler is moving them',
      fix: `Start \`rq worker --with-scheduler ${name}\` (rqscheduler, for its jobs). To run one now, press ${digitOf('scheduled')}, then ${PRESS.requeue}.`,
    },
  ]);
}

export function heldJobs({ queues }: Overview): Checked {
  return queues.map(
    ({ name, counts: { pending = 0 } }) =>
      isHeldQueue(name) &&
      pending > 0 && {
        code: 'held-jobs',
        severity: 'warning',
        brief: `${homeQueueOf(name)}: ${plural(pending, 'job')} held`,
        detail: ', until they are released',
        fix: `Select ${describeQueue(name)} among the queues and press ${PRESS.release}, or run \`rqtop release --all\`.`,
      },
  );
}

/** The limits that `doctor --max-wait` and `--max-failed` set. They apply to each queue separately. */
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
        severity: 'error',
        brief: `${name}: its next job has waited ${formatDuration(now - oldestPendingAt)}`,
        detail: `, over the limit of ${formatDuration(maxWait)}`,
        fix: "`rqtop top` shows what takes the workers' time.",
      },
    failed > maxFailed && {
      code: 'max-failed',
      severity: 'error',
      brief: `${name}: ${plural(failed, 'failed job')}`,
      detail: `, over the limit of ${formatCount(maxFailed)}`,
      fix: '`rqtop errors` groups them by cause.',
    },
  ]);
}
