// Findings about jobs that wait for a worker or a scheduler.
import { isUnserved } from '../../model/queue.js';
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
