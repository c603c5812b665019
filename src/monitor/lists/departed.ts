// A list and its jobs are read at different moments. This module leaves out the jobs that left the list in between.
import type { Job } from '../../model/job.js';
import { isUnlisted } from '../../model/job-state.portable.js';
import { groupBy } from '../../util/collections.js';
import type { Monitor } from '../monitor.js';

/** Workers take jobs from the front of a queue. They cannot reach a job beyond this position during one poll. */
const FRONT = 1000;

/** Whether a job of the Started pane has ended. An entry that stays in the registry after that counts as stuck later. */
export function hasJustEnded({ ref, movedOn, status, stuck }: Job): boolean {
  return ref.state === 'started' && movedOn === true && !stuck && status !== 'queued' && status !== 'pending';
}

/** A pending job with another status stays if its id is still in the queue, because a worker will then run it again. */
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
