import { setTimeout as sleep } from 'node:timers/promises';
import type { Change } from '../backends/backend.js';
import { type ActionOptions, type JobAction, refusal } from '../model/action.js';
import { groupBy } from '../model/collections.js';
import { isUnlisted, type Job, type JobRef, type JobState } from '../model/job.js';
import type { QueueRef } from '../model/queue.js';
import { locate } from './locate.js';
import type { Monitor } from './monitor.js';
import { allRefs, byEndTime } from './select.js';
import { jobsWhere } from './stream-jobs.js';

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
/** A healthy worker holds a job outside every list for milliseconds at most. */
export const SECOND_LOOK_MS = 1100;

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

/** Requeued jobs keep the order in which they failed. Any that failed while the plan was being made are not in it. */
export async function inFailureOrder(monitor: Monitor, plan: Plan): Promise<Plan> {
  if (plan.change.action !== 'requeue' || plan.refs.length < 2) return plan;
  const failed = await byEndTime(
    monitor,
    plan.refs.filter((ref) => ref.state === 'failed'),
    'oldest',
    plan.change.plannedAt,
  );
  return { ...plan, refs: failed.concat(plan.refs.filter((ref) => ref.state !== 'failed')) };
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
  const adrift = [...found.values()]
    .filter((ref) => isUnlisted(ref) && ref.state !== 'failed')
    .map((ref) => ref.id);
  // A cancel must not follow a job that has just been popped into its run, and stop it there.
  if (adrift.length > 0 && action !== 'cancel') {
    await sleep(SECOND_LOOK_MS);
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

/** Started jobs that look abandoned, each with why and what reclaiming would do. */
export interface Suspects {
  jobs: Job[];
  seenAt: number;
}

export async function findSuspects(monitor: Monitor, scope?: QueueRef): Promise<Suspects> {
  const seenAt = monitor.now();
  const look = async (): Promise<Job[]> =>
    jobsWhere(monitor, await allRefs(monitor, { state: 'started', scope }), (job) => job.stuck !== undefined);
  let jobs = await look();
  if (jobs.some((job) => job.stuck?.verdict === 'look-again')) jobs = await sleep(SECOND_LOOK_MS).then(look);
  return { jobs: jobs.filter((job) => job.stuck?.verdict !== 'look-again'), seenAt };
}

/** Why reclaim would leave this job alone, if it would. */
export function whyLeft({ stuck }: Job, { force }: ActionOptions): string | undefined {
  if (stuck?.verdict === 'held') return stuck.why;
  return stuck?.verdict === 'needs-force' && !force
    ? `${stuck.why}; it is taken only with --force`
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
  return { change: { action: 'reclaim', plannedAt: seenAt, ...options }, refs, skipped };
}
