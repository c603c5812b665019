// Findings about jobs that wait for a worker or a scheduler.
import { homeQueueOf, isHeldQueue } from '../../model/held.portable.js';
import { describeQueue, isUnserved } from '../../model/queue.js';
import { formatCount, plural } from '../../util/format.js';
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
