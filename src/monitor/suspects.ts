import type { ActionOptions } from '../model/action.js';
import { PRESS } from '../model/console-keys.js';
import type { Job } from '../model/job.js';
import { pause } from '../model/pause.js';
import type { QueueRef } from '../model/queue.js';
import { SECOND_LOOK_MS, SILENCE_MS } from '../model/settling.js';
import { needsAnotherLook, needsForce } from '../model/stuck.js';
import type { Monitor } from './monitor.js';
import type { Plan } from './plan.js';
import { allRefs } from './select.js';
import { jobsWhere } from './stream-jobs.js';

/** Started jobs that look abandoned, each with why and what reclaiming would do. */
export interface Suspects {
  jobs: Job[];
  seenAt: number;
}

/** With `ids`, only those jobs. */
export async function findSuspects(monitor: Monitor, scope?: QueueRef, ids?: Set<string>): Promise<Suspects> {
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
    // A survey shows which workers have moved meanwhile.
    await monitor.overview();
    jobs = await look();
  }
  return { jobs: jobs.filter((job) => !needsAnotherLook(job)), seenAt };
}

/** Why reclaim would leave this job alone, if it would. */
export function whyLeft(job: Job, { force }: ActionOptions): string | undefined {
  const { stuck } = job;
  if (stuck?.verdict === 'held') return stuck.why;
  return needsForce(job) && !force
    ? `${stuck?.why}; it is taken only with --force, or ${PRESS.force} in the console`
    : undefined;
}

export function fateOf({ stuck }: Job, { requeue }: ActionOptions): string {
  return (requeue ? stuck?.fateIfRequeued : stuck?.fate) ?? '';
}

export function planReclaim({ jobs, seenAt }: Suspects, options: ActionOptions): Plan {
  const skipped = jobs.flatMap((job) => {
    const reason = whyLeft(job, options);
    return reason ? [{ id: job.ref.id, reason }] : [];
  });
  const refs = jobs.filter((job) => !whyLeft(job, options)).map((job) => job.ref);
  return {
    change: { action: 'reclaim', plannedAt: seenAt, requeue: options.requeue, force: options.force },
    refs,
    skipped,
  };
}
