// Findings about jobs that a worker has taken.
import { formatQueues, type Job } from '../../model/job.js';
import { isStuck, needsForce } from '../../model/stuck.js';
import { formatList, plural } from '../../util/format.js';
import { PRESS } from '../console-keys.js';
import { type Overview, stuckIn } from '../live/overview.js';
import type { Checked } from './finding.js';

const RECLAIM = {
  fix: `Press ${PRESS.reclaim}, or run \`rqtop reclaim\`.`,
  hint: `${PRESS.reclaim} reclaims`,
};

export function stuckJobs(overview: Overview): Checked {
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

export function stillRunning({ stillRunning: jobs }: Overview): Checked {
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
