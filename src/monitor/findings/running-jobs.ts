// Findings about jobs that a worker has taken.
import { formatQueues, type Job } from '../../model/job.js';
import { isStuck, needsForce } from '../../model/stuck.js';
import { formatList, plural } from '../../util/format.js';
import { PRESS } from '../console-keys.js';
import { type Overview, stuckIn } from '../live/overview.js';
import type { Checked } from './finding.js';

const RECLAIM = {
  fix: `To recover the jobs, press ${PRESS.reclaim} or run \`rqtop reclaim\`.`,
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
      detail: ` in ${queuesOf(abandoned)}: started, but no live worker is known to be running ${count === 1 ? 'it' : 'them'}`,
      ...RECLAIM,
      fix:
        RECLAIM.fix +
        (takesForce
          ? ` A job whose worker may still be alive is reclaimed only with force: press ${PRESS.force} in the dialog, or add --force. If the worker is alive, the job may then run twice.`
          : ''),
    },
    stranded.length > 0 && {
      code: 'stranded-jobs',
      severity: 'error',
      brief: `${plural(stranded.length, 'job')} stranded`,
      detail: ` in the intermediate list of ${queuesOf(stranded)}: a worker took ${stranded.length === 1 ? 'it' : 'them'} from the queue but never started ${stranded.length === 1 ? 'it' : 'them'}`,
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
      fix: `RQ marked the job as failed, but its worker is still running it. Wait for the job to end. To stop the job instead, press ${PRESS.cancel} on it or run \`rqtop cancel ID\`.`,
    },
  ];
}
