import { digitOf, PRESS } from '../model/console-keys.js';
import {
  formatBytes,
  formatCount,
  formatDuration,
  formatList,
  formatShare,
  plural,
} from '../model/format.js';
import type { Job } from '../model/job.js';
import { formatQueues, isUnserved } from '../model/queue.js';
import { memoryShare } from '../model/server.js';
import { isStuck, needsForce } from '../model/stuck.js';
import { ABSENT_HEALTHS, isStalled, isWorking, serves } from '../model/worker.js';
import { type Overview, stuckIn } from './overview.js';

export interface Finding {
  code: string;
  severity: 'error' | 'warning';
  /** A few words, for the line under the header. */
  brief: string;
  /** Completes the sentence that `brief` begins. */
  detail: string;
  /** The key or command that mends it. */
  fix: string;
  /** The key, for the line under the header. */
  hint?: string;
  /** The jobs concerned, for findings of the deep scan. */
  ids?: string[];
}

/** False where a check finds nothing. */
type Checked = (Finding | false)[];

const NEAR_MAXMEMORY = 0.9;
/** A lease outlasts its next beat by 60 s, so less than this does no harm. */
const SKEW_MS = 45_000;
const LONG_WAIT_MS = 120_000;
const RECLAIM = {
  fix: `Press ${PRESS.reclaim}, or run \`rqtop reclaim\`.`,
  hint: `${PRESS.reclaim} reclaims`,
};

/** What is wrong, gravest first. A healthy system has nothing. */
export function findingsOf(overview: Overview): Finding[] {
  return [
    suspension,
    stuckJobs,
    unservedQueues,
    idleWorkers,
    memory,
    stillRunning,
    absentWorkers,
    clocks,
    waitingJobs,
    brokenKeys,
  ]
    .flatMap((check) => check(overview))
    .filter((finding) => finding !== false);
}

export function describeFinding({ brief, detail }: Finding): string {
  return `${brief}${detail}.`;
}

export function describeWithSeverity(finding: Finding): string {
  return `${finding.severity}: ${describeFinding(finding)}`;
}

function suspension({ suspended }: Overview): Checked {
  return [
    suspended && {
      code: 'suspended',
      severity: 'error',
      brief: 'Workers are suspended',
      detail: ', and take no jobs',
      fix: `Press ${PRESS.suspend}, or run \`rqtop resume\`.`,
      hint: `${PRESS.suspend} resumes`,
    },
  ];
}

function stuckJobs(overview: Overview): Checked {
  const { started } = overview;
  const stranded = started.filter((job) => isStuck(job) && job.stuck?.kind === 'stranded');
  const abandoned = started.filter((job) => isStuck(job) && job.stuck?.kind === 'abandoned');
  const count = stuckIn(overview) - stranded.length;
  const takesForce = abandoned.some(needsForce);
  const queuesOf = (jobs: Job[]): string => formatQueues(jobs.map((job) => job.ref));
  return [
    count > 0 && {
      code: 'stuck-jobs',
      severity: 'error',
      brief: `${plural(count, 'job')} stuck`,
      detail: ` in ${queuesOf(abandoned)}, with no live worker`,
      ...RECLAIM,
      fix:
        RECLAIM.fix +
        (takesForce ? ` A lease that still runs needs force: ${PRESS.force} in the dialog, or --force.` : ''),
    },
    stranded.length > 0 && {
      code: 'stranded-jobs',
      severity: 'error',
      brief: `${plural(stranded.length, 'job')} stranded`,
      detail: ` in the intermediate list of ${queuesOf(stranded)}: popped, but never started`,
      ...RECLAIM,
    },
  ];
}

function unservedQueues({ queues }: Overview): Checked {
  return queues.filter(isUnserved).map(({ name, counts }) => ({
    code: 'no-worker',
    severity: 'error',
    brief: `${name}: ${formatCount(counts.pending)} pending and no worker`,
    detail: '',
    fix: `Start one: \`rq worker ${name}\`.`,
  }));
}

function idleWorkers({ workers, queues, suspended, now }: Overview): Checked {
  const waiting = queues.filter(({ oldestPendingAt = now }) => now - oldestPendingAt >= LONG_WAIT_MS);
  const idle = workers.filter(
    (worker) =>
      worker.state === 'idle' && isStalled(worker) && waiting.some((queue) => serves(worker, queue)),
  );
  const served = waiting.filter((queue) => idle.some((worker) => serves(worker, queue)));
  return [
    idle.length > 0 &&
      !suspended && {
        code: 'idle-workers',
        severity: 'error',
        brief: `${plural(idle.length, 'worker')} idle while jobs wait`,
        detail: ` in ${formatList(served.map(({ name }) => name))}: ${formatList(idle.map(({ name }) => name))}`,
        fix: 'It may be paused, or hang on a dead connection. Check its host, and restart it.',
      },
  ];
}

function stillRunning({ stillRunning: jobs }: Overview): Checked {
  return [
    jobs.length > 0 && {
      code: 'failed-but-running',
      severity: 'warning',
      brief: `${plural(jobs.length, 'failed job')} still running`,
      detail: `: ${formatList(jobs.map(({ ref, worker }) => `${ref.id} on ${worker}`))}`,
      fix: `RQ gave up on it, but its worker has not. Let it end, or stop it: ${PRESS.cancel}, or \`rqtop cancel ID\`.`,
    },
  ];
}

function clocks({ workers, server }: Overview): Checked {
  const skewed = workers.flatMap((worker) => {
    const offset = worker.clockOffsetMs ?? 0;
    // It is measured to a few seconds.
    const about = formatDuration(Math.round(Math.abs(offset) / 10_000) * 10_000);
    return isWorking(worker) && Math.abs(offset) >= SKEW_MS
      ? [
          `${worker.name} is about ${about} ${offset < 0 ? 'behind' : 'ahead of'} ${server.ownClock ? 'Redis' : 'this host'}`,
        ]
      : [];
  });
  return [
    skewed.length > 0 && {
      code: 'clock-skew',
      severity: 'warning',
      brief: `Clock skew on ${plural(skewed.length, 'worker')}`,
      detail: `: ${formatList(skewed)}`,
      fix: "Set the hosts' clocks by NTP. Until then, RQ's own clean-up can fail or retry jobs that are still running.",
    },
  ];
}

function memory({ server }: Overview): Checked {
  const { evictedKeys = 0, maxMemory = 0, evicts = false } = server;
  const share = memoryShare(server) ?? 0;
  // The count is since the server started, so it matters only while a limit can still add to it.
  const isEvicting = evictedKeys > 0 && maxMemory > 0 && evicts;
  return [
    share >= NEAR_MAXMEMORY && {
      code: 'near-maxmemory',
      severity: 'error',
      brief: `Redis is at ${formatShare(share)} of maxmemory`,
      detail: ` (${formatBytes(maxMemory)})`,
      fix: `Raise maxmemory, or delete jobs that you do not need: ${PRESS.delete}, or \`rqtop delete\`.`,
    },
    isEvicting && {
      code: 'evicting-keys',
      severity: 'error',
      brief: `Redis has evicted ${plural(evictedKeys, 'key')}`,
      detail: ', and any of them may have been a job',
      fix: 'Set maxmemory-policy to noeviction. `rqtop doctor --deep` finds ids that lost their job.',
    },
  ];
}

function absentWorkers({ workers }: Overview): Checked {
  return ABSENT_HEALTHS.map((health) => {
    const names = workers.filter((worker) => worker.health === health).map((worker) => worker.name);
    return (
      names.length > 0 && {
        code: `${health}-workers`,
        severity: 'warning',
        brief: plural(names.length, `${health} worker`),
        detail: `: ${formatList(names)}`,
        fix: `Check the host and restart what has died. ${PRESS.reclaim}, or \`rqtop reclaim\`, takes back its job.`,
      }
    );
  });
}

function waitingJobs({ queues }: Overview): Checked {
  return queues.flatMap(({ name, overdue, blocked }): Checked => [
    overdue > 0 && {
      code: 'no-scheduler',
      severity: 'warning',
      brief: `${name}: ${plural(overdue, 'scheduled job')} overdue`,
      detail: ', and no scheduler is moving them',
      fix: `Start \`rq worker --with-scheduler ${name}\` (rqscheduler, for its jobs). To run one now, press ${digitOf('scheduled')}, then ${PRESS.requeue}.`,
    },
    blocked > 0 && {
      code: 'blocked-deferred',
      severity: 'warning',
      brief: `${name}: ${plural(blocked, 'deferred job')} blocked`,
      detail: ': no parent is left to release them',
      fix: `Press ${digitOf('deferred')}, or run \`rqtop jobs --state deferred\`, to see why. Requeue a failed or canceled parent (${PRESS.requeue}). If the parents are done or gone, cancel the job (${PRESS.cancel}) and requeue it.`,
    },
  ]);
}

function brokenKeys({ queues }: Overview): Checked {
  const keys = queues.flatMap((queue) => queue.brokenKeys);
  return [
    keys.length > 0 && {
      code: 'wrong-type',
      severity: 'warning',
      brief: `${plural(keys.length, 'key')} of the wrong type`,
      detail: `: ${formatList(keys)}`,
      fix: 'Another program may share this database. See what each holds with `redis-cli TYPE`, then rename it.',
    },
  ];
}
