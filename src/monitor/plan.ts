import type { Change } from '../backends/backend.js';
import type { ActionOptions, JobAction } from '../model/action.js';
import { groupBy } from '../model/collections.js';
import { isUnlisted, type JobState } from '../model/job-state.portable.js';
import type { Job, JobRef } from '../model/job.js';
import { pause } from '../model/pause.js';
import { queueOf } from '../model/queue.js';
import { NOT_NOW, refusal } from '../model/refusal.js';
import { SECOND_LOOK_MS } from '../model/settling.js';
import { isStalled, serves } from '../model/worker.js';
import { locate, locateLeftovers } from './locate.js';
import type { Monitor } from './monitor.js';
import { streamJobs } from './stream-jobs.js';

export interface Skip {
  id: string;
  reason: string;
}

/** A fixed list of jobs, and what will be done to them. Nothing joins it after it is made. */
export interface Plan {
  change: Change;
  refs: JobRef[];
  /** Asked for, but already known not to qualify. */
  skipped: Skip[];
}

export const NO_SUCH_JOB = 'no such job';

/** A plan for jobs as they were seen at `plannedAt`. It reads nothing. */
export function planFor(action: JobAction, seen: JobRef[], plannedAt: number, skipped: Skip[] = []): Plan {
  const refused: Skip[] = [];
  const refs = seen.filter((ref) => {
    const reason = refusal(action, ref);
    if (reason) refused.push({ id: ref.id, reason });
    return !reason;
  });
  return { change: { action, plannedAt }, refs, skipped: skipped.concat(refused) };
}

/** With a `state`, jobs that are in another are skipped. */
export async function planForIds(
  monitor: Monitor,
  action: JobAction,
  ids: string[],
  state?: JobState,
): Promise<Plan> {
  const plannedAt = monitor.now();
  const found = await locate(monitor, ids);
  // A worker, or RQ's own requeue, may have the job between two of its steps. A cancel must not follow a job
  // that has just been popped into its run, and stop it there.
  const mayBePopped = (ref: JobRef): boolean => isUnlisted(ref) && ref.state === 'pending';
  const adrift = [...found.values()].filter(
    (ref) => isUnlisted(ref) && !(action === 'cancel' && mayBePopped(ref)),
  );
  if (adrift.length > 0) {
    await pause(SECOND_LOOK_MS);
    await monitor.overview();
    for (const [id, ref] of await locate(
      monitor,
      adrift.map((ref) => ref.id),
    ))
      if (action !== 'cancel' || ref.state !== 'started') found.set(id, ref);
  }
  if (action === 'delete')
    for (const ref of await locateLeftovers(
      monitor,
      ids.filter((id) => !found.has(id)),
    ))
      found.set(ref.id, ref);

  const whyNot = (ref: JobRef): string | undefined => {
    if (state && state !== ref.state) return `it is ${ref.state}, not ${state}`;
    const stalled =
      mayBePopped(ref) &&
      monitor.latest?.workers.find((worker) => isStalled(worker) && serves(worker, queueOf(ref)));
    return stalled ? `stalled worker ${stalled.name} may have popped it` : undefined;
  };
  const refs: JobRef[] = [];
  const skipped: Skip[] = [];
  for (const id of ids) {
    const ref = found.get(id);
    const reason = ref ? whyNot(ref) : NO_SUCH_JOB;
    if (reason) skipped.push({ id, reason });
    else refs.push(ref!);
  }
  return planFor(action, refs, plannedAt, skipped);
}

/** A job in Failed that its worker still runs is canceled by stopping it. */
export function asRunning(ref: JobRef): JobRef {
  return { ...ref, state: 'started' };
}

/** Up to this many jobs, a plan that is not a dry run is checked against their records too. */
const REVIEWED = 2000;

/** Leaves out what the scripts would skip, so that a preview agrees with the run. */
export async function reviewed(
  monitor: Monitor,
  plan: Plan,
  purpose: 'dry run' | 'dialog' | 'run',
): Promise<Plan> {
  const { action } = plan.change;
  if (action === 'reclaim' || (purpose === 'run' && action !== 'cancel')) return plan;
  const running = new Set(monitor.latest?.stillRunning.map(({ ref }) => ref.id));
  const readsAll = purpose === 'dry run' || plan.refs.length <= REVIEWED;
  const suspects = plan.refs.filter((ref) => ref.state !== 'started' && (readsAll || running.has(ref.id)));
  const changes = new Map<JobRef, string | JobRef>();
  for await (const jobs of streamJobs(monitor, suspects)) {
    for (const job of jobs) {
      const stops = action === 'cancel' && job.heldBy !== undefined && job.ref.state === 'failed';
      const change = stops ? asRunning(job.ref) : purpose === 'run' ? undefined : whyNotNow(action, job);
      if (change) changes.set(job.ref, change);
    }
  }
  const [refs, skipped]: [JobRef[], Skip[]] = [[], [...plan.skipped]];
  for (const ref of plan.refs) {
    const change = changes.get(ref) ?? ref;
    if (typeof change === 'string') skipped.push({ id: ref.id, reason: change });
    else refs.push(change);
  }
  return { ...plan, refs, skipped };
}

function whyNotNow(action: JobAction, { ref, heldBy, defect, movedOn, status }: Job): string | undefined {
  if (heldBy !== undefined) return NOT_NOW.held(heldBy);
  // A delete clears an entry that has no job, or that its job has left behind. So does a second cancel.
  if (action === 'delete' || (action === 'cancel' && ref.state === 'pending' && status === 'canceled'))
    return undefined;
  return defect ? NOT_NOW[defect] : movedOn ? NOT_NOW.moved(status) : undefined;
}

export async function caveatsOf(monitor: Monitor, { change, refs }: Plan): Promise<string[]> {
  const groups = [...groupBy(refs, (ref) => ref.layout)];
  const caveats = await Promise.all(
    groups.map(([layout, group]) => monitor.backend(layout).caveats(change.action, group)),
  );
  return caveats.flat();
}

/** The first `limit` jobs of a plan. */
export function limited(plan: Plan, limit: number | undefined): Plan {
  return limit === undefined ? plan : { ...plan, refs: plan.refs.slice(0, limit) };
}

export function withOptions(plan: Plan, options: ActionOptions): Plan {
  return { ...plan, change: { ...plan.change, ...options } };
}
