// Finds the stuck jobs, and makes the plan to reclaim them.
import type { ActionOptions } from '../../model/action.js';
import type { Job } from '../../model/job.js';
import type { QueueRef } from '../../model/queue.js';
import { needsAnotherLook, needsForce, SECOND_LOOK_MS, SILENCE_MS } from '../../model/stuck.js';
import { pause } from '../../util/time.js';
import { PRESS } from '../console-keys.js';
import { allRefs } from '../lists/select.js';
import { jobsWhere } from '../lists/stream-jobs.js';
import type { Monitor } from '../monitor.js';
import type { Plan } from './plan.js';

/** Started jobs that seem to be abandoned. Each job's `stuck` field says why, and what a reclaim would do. */
export interface StuckJobs {
  jobs: Job[];
  seenAt: number;
}

/** Finds the started jobs that seem to be abandoned. If `ids` is given, only those jobs are considered. */
export async function findStuckJobs(
  monitor: Monitor,
  scope?: QueueRef,
  ids?: Set<string>,
): Promise<StuckJobs> {
  const seenAt = monitor.now();
  const isSuspect = ({ ref, stuck }: Job): boolean =>
    stuck !== undefined && (ids ? ids.has(ref.id) : stuck.verdict !== 'leased');
  const look = async (): Promise<Job[]> =>
    jobsWhere(monitor, await allRefs(monitor, { state: 'started', scope }), isSuspect);
  let jobs = await look();
  const doubtful = new Set(jobs.filter(needsAnotherLook).map(({ ref }) => ref.id));
  const deadline = performance.now() + SILENCE_MS;
  while (
    jobs.some((job) => needsAnotherLook(job) && doubtful.has(job.ref.id)) &&
    performance.now() < deadline
  ) {
    await pause(SECOND_LOOK_MS);
    // Poll Redis again, to learn which workers have been active during the pause.
    await monitor.overview();
    jobs = await look();
  }
  return { jobs: jobs.filter((job) => !needsAnotherLook(job)), seenAt };
}

/** Returns the reason why a reclaim would skip this job, or undefined if the job would be reclaimed. */
export function whyLeft(job: Job, { force }: ActionOptions): string | undefined {
  const { stuck } = job;
  if (stuck?.verdict === 'running') return stuck.why;
  return needsForce(job) && !force
    ? `${stuck?.why}; rqtop reclaims the job only with --force, or ${PRESS.force} in the console`
    : undefined;
}

export function fateOf({ stuck }: Job, { requeue, fail }: ActionOptions): string {
  return (requeue ? stuck?.fateIfRequeued : fail ? stuck?.fateIfFailed : stuck?.fate) ?? '';
}

export function planReclaim({ jobs, seenAt }: StuckJobs, options: ActionOptions): Plan {
  const skipped = jobs.flatMap((job) => {
    const reason = whyLeft(job, options);
    return reason ? [{ id: job.ref.id, reason }] : [];
  });
  const refs = jobs.filter((job) => !whyLeft(job, options)).map((job) => job.ref);
  return {
    change: {
      action: 'reclaim',
      plannedAt: seenAt,
      requeue: options.requeue,
      force: options.force,
      fail: options.fail || undefined,
    },
    refs,
    skipped,
  };
}
