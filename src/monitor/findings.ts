import { sum } from '../model/collections.js';
import { formatBytes, formatCount, formatList, plural } from '../model/format.js';
import { isStuck, type Job } from '../model/job.js';
import { memoryShare } from '../model/server.js';
import type { Overview } from './overview.js';

export interface Finding {
  code: string;
  severity: 'error' | 'warning';
  message: string;
  /** The key or command that mends it. */
  fix: string;
  /** The message and the key in a few words, for the line under the header. */
  brief: string;
}

const NEAR_MAXMEMORY = 0.9;

/** What is wrong, gravest first. A healthy system has nothing. */
export function findingsOf(overview: Overview): Finding[] {
  const findings = [
    suspension,
    stuckJobs,
    unservedQueues,
    memory,
    absentWorkers,
    waitingJobs,
    brokenKeys,
  ].flatMap((check) => check(overview));
  return findings.sort((a, b) => Number(b.severity === 'error') - Number(a.severity === 'error'));
}

/** `hint` is the key that the header line names. */
export function finding(
  code: string,
  severity: Finding['severity'],
  what: string,
  more: string,
  fix: string,
  hint?: string,
): Finding {
  return { code, severity, message: `${what}${more}.`, fix, brief: hint ? `${what} (${hint})` : what };
}

function queuesOf(jobs: Job[]): string {
  return formatList([...new Set(jobs.map((job) => job.ref.queue))]);
}

function stuckJobs({ started, queues }: Overview): Finding[] {
  const stuck = started.filter(isStuck);
  const stranded = stuck.filter((job) => job.stuck?.kind === 'stranded');
  const abandoned = stuck.filter((job) => job.stuck?.kind === 'abandoned');
  const count = sum(queues.map((queue) => queue.stuck)) - stranded.length;
  const force = abandoned.some((job) => job.stuck?.verdict === 'needs-force')
    ? ' A lease that still runs needs force: f in the dialog, or --force.'
    : '';
  const fix = 'Press R, or run `rqtop reclaim`.';
  return [
    ...(count > 0
      ? [
          finding(
            'stuck-jobs',
            'error',
            `${plural(count, 'job')} stuck`,
            ` in ${queuesOf(abandoned)}, with no live worker`,
            fix + force,
            'R reclaims',
          ),
        ]
      : []),
    ...(stranded.length > 0
      ? [
          finding(
            'stranded-jobs',
            'error',
            `${plural(stranded.length, 'job')} stranded`,
            ` in the intermediate list of ${queuesOf(stranded)}: popped, but never started`,
            fix,
            'R reclaims',
          ),
        ]
      : []),
  ];
}

function unservedQueues({ queues }: Overview): Finding[] {
  return queues
    .filter((queue) => queue.workers === 0 && queue.counts.pending)
    .map(({ name, counts }) =>
      finding(
        'no-worker',
        'error',
        `${name}: ${formatCount(counts.pending)} pending and no worker`,
        '',
        `Start one: \`rq worker ${name}\`.`,
      ),
    );
}

function suspension({ suspended }: Overview): Finding[] {
  return suspended
    ? [
        finding(
          'suspended',
          'error',
          'Workers are suspended',
          ', and take no jobs',
          'Press S, or run `rqtop resume`.',
          'S resumes',
        ),
      ]
    : [];
}

function absentWorkers({ workers }: Overview): Finding[] {
  return (['dead', 'unreachable'] as const).flatMap((health) => {
    const names = workers.filter((worker) => worker.health === health).map((worker) => worker.name);
    const fix = 'Check the host and restart what has died. R, or `rqtop reclaim`, takes back its job.';
    return names.length > 0
      ? [
          finding(
            `${health}-workers`,
            'warning',
            plural(names.length, `${health} worker`),
            `: ${formatList(names)}`,
            fix,
          ),
        ]
      : [];
  });
}

function waitingJobs({ queues }: Overview): Finding[] {
  return queues.flatMap(({ name, overdue, blocked }) => {
    const findings: Finding[] = [];
    if (overdue > 0) {
      const fix = `Start \`rq worker --with-scheduler ${name}\` (rqscheduler, for its jobs). To run one now, press 5, then r.`;
      findings.push(
        finding(
          'no-scheduler',
          'warning',
          `${name}: ${plural(overdue, 'scheduled job')} overdue`,
          ', and no scheduler is moving them',
          fix,
        ),
      );
    }
    if (blocked > 0) {
      const fix =
        'Press 6, or run `rqtop jobs --state deferred`, to see the parent. Requeue it (r), or cancel what waits (c).';
      findings.push(
        finding(
          'blocked-deferred',
          'warning',
          `${name}: ${plural(blocked, 'deferred job')} blocked`,
          ' behind a failed, canceled or missing parent',
          fix,
        ),
      );
    }
    return findings;
  });
}

function memory({ server }: Overview): Finding[] {
  const share = memoryShare(server);
  const findings: Finding[] = [];
  if (share !== undefined && share >= NEAR_MAXMEMORY) {
    const fix = 'Raise maxmemory, or delete jobs that you do not need: D, or `rqtop delete`.';
    findings.push(
      finding(
        'near-maxmemory',
        'error',
        `Redis is at ${Math.round(share * 100)}% of maxmemory`,
        ` (${formatBytes(server.maxMemory ?? 0)})`,
        fix,
      ),
    );
  }
  // The count is since the server started, so it matters only while a limit can still add to it.
  if (server.evictedKeys && server.maxMemory && server.evicts) {
    const fix = 'Set maxmemory-policy to noeviction. `rqtop doctor --deep` finds ids that lost their job.';
    findings.push(
      finding(
        'evicting-keys',
        'error',
        `Redis has evicted ${plural(server.evictedKeys, 'key')}`,
        ', and any of them may have been a job',
        fix,
      ),
    );
  }
  return findings;
}

function brokenKeys({ queues }: Overview): Finding[] {
  const keys = queues.flatMap((queue) => queue.brokenKeys);
  const fix =
    'Another program may share this database. See what each holds with `redis-cli TYPE`, then rename it.';
  return keys.length > 0
    ? [
        finding(
          'wrong-type',
          'warning',
          `${plural(keys.length, 'key')} of the wrong type`,
          `: ${formatList(keys)}`,
          fix,
        ),
      ]
    : [];
}
