import type { Change } from '../backends/backend.js';
import type { ActionOptions, JobAction } from '../model/action.js';
import { groupBy } from '../model/collections.js';
import { isUnlisted, type JobState } from '../model/job-state.portable.js';
import type { JobRef } from '../model/job.js';
import { pause } from '../model/pause.js';
import { refusal } from '../model/refusal.js';
import { SECOND_LOOK_MS } from '../model/settling.js';
import { locate } from './locate.js';
import type { Monitor } from './monitor.js';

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
  // A worker, or RQ's own requeue, may have the job between two of its steps.
  const adrift = [...found.values()].filter(isUnlisted).map((ref) => ref.id);
  // A cancel must not follow a job that has just been popped into its run, and stop it there.
  if (adrift.length > 0 && action !== 'cancel') {
    await pause(SECOND_LOOK_MS);
    for (const [id, ref] of await locate(monitor, adrift)) found.set(id, ref);
  }
  const refs: JobRef[] = [];
  const skipped: Skip[] = [];
  for (const id of ids) {
    const ref = found.get(id);
    if (ref && (state ?? ref.state) === ref.state) refs.push(ref);
    else skipped.push({ id, reason: ref ? `it is ${ref.state}, not ${state}` : NO_SUCH_JOB });
  }
  return planFor(action, refs, plannedAt, skipped);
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
