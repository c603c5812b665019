// Findings about jobs that a worker has taken.
import { formatQueues, type Job } from '../../model/job.js';
import { isStuck, needsForce } from '../../model/stuck.js';
import { formatList, plural } from '../../util/format.js';
import { PRESS } from '../console-keys.js';
import { type Overview, stuckIn } from '../live/overview.js';
import { type Checked, type Finding, idsForCommand } from './finding.js';

const FORCE = `A job whose worker may still be alive is reclaimed only with force: press ${PRESS.force} in the dialog, or add --force. If the worker is alive, the job may then run twice.`;

function reclaimAdvice(jobs: Job[], { visibilityTimeoutMs }: Overview): Pick<Finding, 'fix' | 'hint'> {
  const needsTimeout = visibilityTimeoutMs && jobs.some(({ ref }) => ref.layout !== 'rq');
  const command = `rqtop reclaim${needsTimeout ? ` --visibility-timeout ${visibilityTimeoutMs / 1000}s` : ''}`;
  const fix =
    jobs.length > 0 && jobs.every(needsForce)
      ? `rqtop cannot be sure yet that the worker is dead. Press ${PRESS.reclaim} to see what it waits for. If you know that the worker is dead, run \`${command} --force\`. If the worker is alive, the job may then run twice.`
      : `To recover the jobs, press ${PRESS.reclaim} or run \`${command}\`.${jobs.some(needsForce) ? ` ${FORCE}` : ''}`;
  return { fix, hint: `${PRESS.reclaim} reclaims` };
}

export function stuckJobs(overview: Overview): Checked {
  const { started } = overview;
  const popped = started.filter((job) => isStuck(job) && job.stuck?.kind === 'stranded');
  const stranded = popped.filter(({ defect }) => defect !== 'missing');
  const jobless = popped.filter(({ defect }) => defect === 'missing');
  const abandoned = started.filter((job) => isStuck(job) && job.stuck?.kind === 'abandoned');
  const count = stuckIn(overview) - popped.length;
  const queuesOf = (jobs: Job[]): string => formatQueues(jobs.map((job) => job.ref));
  const ids = jobless.map(({ ref }) => ref.id);
  return [
    count > 0 && {
      code: 'stuck-jobs',
      severity: 'error',
      brief: `${plural(count, 'job')} stuck`,
      detail: ` in ${queuesOf(abandoned)}: started, but no live worker is known to be running ${count === 1 ? 'it' : 'them'}`,
      ...reclaimAdvice(abandoned, overview),
    },
    stranded.length > 0 && {
      code: 'stranded-jobs',
      severity: 'error',
      brief: `${plural(stranded.length, 'job')} stranded`,
      detail: ` in the intermediate list of ${queuesOf(stranded)}: a worker took ${stranded.length === 1 ? 'it' : 'them'} from the queue but never started ${stranded.length === 1 ? 'it' : 'them'}`,
      ...reclaimAdvice(stranded, overview),
    },
    ids.length > 0 && {
      code: 'stranded-ids',
      severity: 'error',
      brief: `${plural(ids.length, 'id')} with no job in the intermediate list`,
      detail: ` of ${queuesOf(jobless)}: ${formatList(ids, 5)}. Such an id makes every RQ 1.15.0 worker exit when it starts`,
      fix: `To remove the ids, press ${PRESS.reclaim} or run \`rqtop delete ${idsForCommand(ids)}\`.`,
      ids,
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
      fix: `RQ marked the job as failed, but its worker is still running it. Wait for the job to end. To stop the job instead, press ${PRESS.cancel} on it or run \`rqtop cancel ${idsForCommand(jobs.map(({ ref }) => ref.id))}\`.`,
    },
  ];
}
