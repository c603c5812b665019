// Checks the jobs of a planned action against their current data in Redis, before the operator is asked to confirm.
import { SKIP_REASON } from '../../model/action.js';
import type { ActionDescription } from '../../model/actions/description.js';
import { ACTIONS } from '../../model/actions/index.js';
import { isUnlisted } from '../../model/job-state.portable.js';
import { isInIntermediateList, type Job, type JobRef } from '../../model/job.js';
import { streamJobs } from '../lists/stream-jobs.js';
import type { Monitor } from '../monitor.js';
import { findEntries, whyNoNewEntry } from './entries.js';
import type { Plan } from './plan.js';
import type { Skip } from './report.js';

/**
 * Returns a copy of `ref` with the state `started`. RQ can mark a job as failed while a worker is still running it.
 * With the state `started`, the cancel action knows that the job must be stopped.
 */
export function asRunning(ref: JobRef): JobRef {
  return { ...ref, state: 'started' };
}

/**
 * If an action has more jobs than this, the function `reviewed` reads only the jobs that were still running at the
 * latest poll. A dry run has no such limit.
 */
const MOST_REVIEWED = 2000;

/**
 * Finds the jobs that the Lua scripts would skip, and returns a plan that lists those jobs in `skipped`. The preview
 * then agrees with the real run.
 */
export async function reviewed(
  monitor: Monitor,
  plan: Plan,
  purpose: 'dry run' | 'dialog' | 'run',
): Promise<Plan> {
  const action = ACTIONS[plan.change.action];
  const [stops, enqueues] = [action.runningJobs === 'stops', action.entries === 'adds one'];
  // A reclaim has its own preview, so it is not checked here. When no preview is shown, the only purpose of this check
  // is to find running jobs that must be stopped.
  if (action.runningJobs === 'reclaims' || (purpose === 'run' && !stops)) return plan;
  const running = new Set(monitor.latest?.stillRunning.map(({ ref }) => ref.id));
  const readsAll = purpose === 'dry run' || plan.refs.length <= MOST_REVIEWED;
  const suspects = plan.refs.filter(
    (ref) =>
      (ref.state !== 'started' || (!stops && isInIntermediateList(ref))) && (readsAll || running.has(ref.id)),
  );
  const changes = new Map<JobRef, string | JobRef>();
  const succeeded = new Set<JobRef>();
  for await (const jobs of streamJobs(monitor, suspects)) {
    for (const job of jobs) {
      if (enqueues && job.succeeded) succeeded.add(job.ref);
      const mustStop = stops && job.runningOn !== undefined && job.ref.state === 'failed';
      const change = mustStop ? asRunning(job.ref) : purpose === 'run' ? undefined : whySkipped(action, job);
      if (change) changes.set(job.ref, change);
    }
  }
  const entries = purpose === 'run' ? undefined : await findEntries(monitor, plan.refs);
  const whyWaiting = (ref: JobRef): string | undefined =>
    enqueues && entries
      ? whyNoNewEntry(entries[ref.layout].besides(ref), plan.change.force === true, monitor.now())
      : undefined;
  const [refs, skipped]: [JobRef[], Skip[]] = [[], [...plan.skipped]];
  for (const ref of plan.refs) {
    const change = changes.get(ref) ?? whyWaiting(ref) ?? ref;
    if (typeof change !== 'string') refs.push(change);
    else {
      skipped.push({ id: ref.id, reason: change });
      succeeded.delete(ref);
    }
  }
  return { ...plan, refs, skipped, succeeded, entries };
}

function whySkipped(
  action: ActionDescription,
  { ref, runningOn, defect, movedOn, status }: Job,
): string | undefined {
  // An RQ worker runs every job that it pops from a queue, whatever status the job's hash has. So if a job's id is in a
  // queue, an unexpected status is not a reason to skip the job.
  const isInQueue = ref.state === 'pending' && !isUnlisted(ref) && ref.layout === 'rq';
  if (isInQueue && !defect && (action.runningJobs === 'stops' || status !== 'queued')) return undefined;
  if (isInIntermediateList(ref) && !defect) return SKIP_REASON.taken;
  if (runningOn !== undefined) return SKIP_REASON.runningOn(runningOn);
  // The job may no longer exist, or may have changed state. Some actions accept missing jobs. Such an action does not
  // skip the job, because the action can still remove the job's id from its list.
  if (action.takesMissingJobs) return undefined;
  return defect ? SKIP_REASON[defect] : movedOn ? SKIP_REASON.moved(status) : undefined;
}
