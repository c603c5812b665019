// rqtop reads the ids in a list first, and the jobs' data a moment later. This module leaves out the jobs that left the
// list between the two reads.
import type { Job } from '../../model/job.js';
import { isUnlisted } from '../../model/job-state.portable.js';
import { groupBy } from '../../util/collections.js';
import type { Monitor } from '../monitor.js';

/**
 * Workers take jobs from the front of a queue. During one poll, the workers cannot reach a job that is further back
 * than this position.
 */
const FRONT = 1000;

/**
 * Whether a job in the Started pane has just ended. If the job's id stays in the started registry after the job has
 * ended, a later poll counts the job as stuck.
 */
export function hasJustEnded({ ref, movedOn, status, stuck }: Job): boolean {
  return ref.state === 'started' && movedOn === true && !stuck && status !== 'queued' && status !== 'pending';
}

/**
 * Returns `jobs`, except for the jobs that have just left their list. A job from a queue is kept if its id is still in
 * the queue. This is true even if the job's status is no longer pending, because a worker will run that job again.
 */
export async function withoutDeparted(monitor: Monitor, jobs: Job[]): Promise<Job[]> {
  const suspects = jobs.filter(
    ({ ref, movedOn, defect }) =>
      ref.state === 'pending' && (movedOn || defect === 'missing') && !isUnlisted(ref) && ref.rank < FRONT,
  );
  const departed = new Set(jobs.filter(hasJustEnded));
  await Promise.all(
    [...groupBy(suspects, ({ ref }) => ref.listKey).values()].map(async (own) => {
      const { ref } = own[0]!;
      const jobList = monitor
        .backend(ref.layout)
        .jobLists('pending', ref.queue)
        .find((list) => list.contains(ref));
      if (!jobList?.readRange) return;
      const present = new Set((await jobList.readRange(0, 2 * FRONT)).map(({ id }) => id));
      for (const job of own) if (!present.has(job.ref.id)) departed.add(job);
    }),
  );
  return departed.size > 0 ? jobs.filter((job) => !departed.has(job)) : jobs;
}
