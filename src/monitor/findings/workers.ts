// Findings about workers.
import { ABSENT_HEALTHS, isStalled, isWorking } from '../../model/worker.js';
import { formatAge, formatDuration, formatList, plural } from '../../util/format.js';
import { PRESS } from '../console-keys.js';
import type { Overview } from '../live/overview.js';
import { type Checked, idsForCommand } from './finding.js';

/**
 * A difference between a worker's clock and Redis's clock does no harm if the difference is smaller than this limit. RQ
 * allows a heartbeat to be 60 s late before the job's entry in the started registry expires.
 */
const SKEW_MS = 45_000;
const LONG_WAIT_MS = 120_000;

export function suspension({ suspended }: Overview): Checked {
  return [
    suspended && {
      code: 'suspended',
      severity: 'error',
      brief: 'Workers are suspended',
      detail: ', so they do not start new jobs',
      fix: `To resume the workers, press ${PRESS.suspend} or run \`rqtop resume\`.`,
      hint: `${PRESS.suspend} resumes`,
    },
  ];
}

export function idleWorkers({ workers, queues, suspended, now }: Overview): Checked {
  const waiting = queues.filter(({ oldestPendingAt = now }) => now - oldestPendingAt >= LONG_WAIT_MS);
  const names = new Set(waiting.filter(({ workers: count }) => count).map(({ name }) => name));
  const idle = workers.filter(
    (worker) => worker.state === 'idle' && isStalled(worker) && worker.queues.some((name) => names.has(name)),
  );
  const served = new Set<string>();
  for (const worker of idle) for (const name of worker.queues) if (names.has(name)) served.add(name);
  return [
    idle.length > 0 &&
      !suspended && {
        code: 'idle-workers',
        severity: 'error',
        brief: `${plural(idle.length, 'worker')} idle while jobs wait`,
        detail: ` in ${formatList([...served].sort())}: ${formatList(idle.map(({ name }) => name))}`,
        fix: "The worker process may be paused, or may be waiting on a broken Redis connection. Check the worker's host, and restart the worker.",
      },
  ];
}

export function clocks({ workers, server }: Overview): Checked {
  const skewed = workers
    .filter(({ clockOffsetMs }) => clockOffsetMs)
    .flatMap((worker) => {
      const offset = worker.clockOffsetMs ?? 0;
      if (Math.abs(offset) < SKEW_MS || !isWorking(worker)) return [];
      // The offset is rounded to 10 s, because the measurement is only accurate to a few seconds.
      const about = formatDuration(Math.round(Math.abs(offset) / 10_000) * 10_000);
      return `${worker.name} is about ${about} ${offset < 0 ? 'behind' : 'ahead of'} ${server.ownClock ? 'Redis' : 'this host'}`;
    });
  return [
    skewed.length > 0 && {
      code: 'clock-skew',
      severity: 'warning',
      brief: `Clock skew on ${plural(skewed.length, 'worker')}`,
      detail: `: ${formatList(skewed)}`,
      fix: "Synchronize the clocks of these hosts with NTP. Until you do, RQ's cleanup may mark jobs as failed, or retry them, while they are still running.",
    },
  ];
}

export function absentWorkers({ workers, started }: Overview): Checked {
  return ABSENT_HEALTHS.map((health) => {
    const names = workers.filter((worker) => worker.health === health).map((worker) => worker.name);
    const hasJob = started.some(({ worker = '', status }) => status === 'started' && names.includes(worker));
    const reclaim = hasJob ? `First recover its job: press ${PRESS.reclaim} or run \`rqtop reclaim\`. ` : '';
    return (
      names.length > 0 && {
        code: `${health}-workers`,
        severity: 'warning',
        brief: plural(names.length, `${health} worker`),
        detail: `: ${formatList(names)}`,
        fix: `Check each worker's host, and restart the worker if it has died. ${reclaim}To remove a dead worker's record and free its name, press ${PRESS.delete} on the worker or run \`rqtop delete ${idsForCommand(names, '--worker ')}\`.`,
      }
    );
  });
}

export function deadCron({ cron, now }: Overview): Checked {
  // An `rq cron` scheduler gets a new name when it restarts. The old name stays registered, and looks like a dead
  // scheduler. So a dead scheduler is not reported if a live scheduler started after the dead scheduler's last
  // heartbeat.
  const dead = cron.filter(
    ({ alive, heartbeatAt = 0 }) =>
      !alive && !cron.some((other) => other.alive && (other.bornAt ?? Infinity) >= heartbeatAt),
  );
  return [
    dead.length > 0 && {
      code: 'dead-cron',
      severity: 'error',
      brief: 'rq cron has died',
      detail: `: ${dead[0]!.name} sent its last heartbeat ${formatAge(dead[0]!.heartbeatAt, now)} ago, and its jobs are not being enqueued`,
      fix: `Start \`rq cron\` again. To list its cron jobs, press ${PRESS.cron} or run \`rqtop cron\`.`,
    },
  ];
}
