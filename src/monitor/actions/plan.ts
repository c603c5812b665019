import type { Change } from '../../backends/backend.js';
import { type ActionOptions, SKIP_REASON } from '../../model/action.js';
import { ACTIONS, type JobAction, refusal } from '../../model/actions/index.js';
import { isUnlisted, type JobState } from '../../model/job-state.portable.js';
import { identityOf, type JobRef, queueOf } from '../../model/job.js';
import { SECOND_LOOK_MS } from '../../model/stuck.js';
import { isStalled, serves } from '../../model/worker.js';
import { compareText } from '../../util/text.js';
import { pause } from '../../util/time.js';
import { locate, locateLeftovers } from '../lists/find-by-id.js';
import type { Monitor } from '../monitor.js';
import { type EntriesByLayout, findEntries } from './entries.js';
import type { Skip } from './report.js';

/** A fixed list of jobs, and what will be done to them. No job is added to a plan after the plan is made. */
export interface Plan {
  change: Change;
  refs: JobRef[];
  /** The operator asked for these jobs, but rqtop already knows that the action will skip them. */
  skipped: Skip[];
  /**
   * True if the jobs are not yet sorted by failure time, and will be sorted while the action runs. This is used when no
   * preview is shown.
   */
  unordered?: boolean;
  /** Whether the action will be written to a journal, so that it can be undone. */
  undoable?: boolean;
  /** Whether this is a guarded requeue, which sends a few jobs first and sends more only if those jobs succeed. */
  guarded?: boolean;
  /** The plan's jobs that have already succeeded. A requeue takes these jobs only with the force option. */
  succeeded?: Set<JobRef>;
  /**
   * All the places where the jobs' ids were listed at the time of the preview. This data is used only for warnings.
   * rqtop searches for the ids again before it writes to Redis.
   */
  entries?: EntriesByLayout | undefined;
}

export const NO_SUCH_JOB = 'no such job';

/**
 * Plans an action on the jobs in `seen`, which rqtop read at the time `plannedAt`. This function reads nothing from
 * Redis.
 */
export function planFor(
  action: JobAction,
  seen: JobRef[],
  plannedAt: number,
  options: ActionOptions = {},
  skipped: Skip[] = [],
): Plan {
  const refused: Skip[] = [];
  const refs = onePerJob(seen).filter((ref) => {
    const reason = refusal(action, ref, options);
    if (reason) refused.push({ id: ref.id, reason });
    return !reason;
  });
  const { order, fixedOptions } = ACTIONS[action];
  if (order === 'as in their queues') refs.sort((a, b) => compareText(a.queue, b.queue) || a.rank - b.rank);
  return {
    change: { action, plannedAt, atFront: false, ...options, ...fixedOptions },
    refs,
    skipped: skipped.concat(refused),
  };
}

/** Keeps each job only once. An id can be listed in several places, but one script call handles all those places. */
function onePerJob(refs: JobRef[]): JobRef[] {
  const seen = new Set<string>();
  return refs.filter((ref) => seen.size < seen.add(identityOf(ref)).size);
}

/**
 * Plans an action on a whole list of jobs. If the action does not accept a job, that job is left out and is not
 * reported as skipped. For example, a hold leaves out the jobs that are already held.
 */
export function planForList(
  action: JobAction,
  seen: JobRef[],
  plannedAt: number,
  options?: ActionOptions,
): Plan {
  const refs = seen.filter((ref) => !refusal(action, ref, options));
  return planFor(action, refs, plannedAt, options);
}

/** Makes a plan for jobs that are given by id. If `state` is given, jobs in any other state are skipped. */
export async function planForIds(
  monitor: Monitor,
  action: JobAction,
  ids: string[],
  state?: JobState,
  options?: ActionOptions,
): Promise<Plan> {
  const plannedAt = monitor.now();
  const found = await locate(monitor, ids);
  const stops = ACTIONS[action].runningJobs === 'stops';
  // While a worker or RQ itself moves a job between lists, the job is briefly in no list. So if a job is in no list,
  // wait and look it up again. There is one exception: a cancel does not wait for a pending job. A worker may just have
  // popped that job. After the wait the job could be running, and the cancel would then have to stop it.
  const mayBePopped = (ref: JobRef): boolean => isUnlisted(ref) && ref.state === 'pending';
  const unlisted = [...found.values()].filter((ref) => isUnlisted(ref) && !(stops && mayBePopped(ref)));
  if (unlisted.length > 0) {
    await pause(SECOND_LOOK_MS);
    await monitor.overview();
    for (const [id, ref] of await locate(
      monitor,
      unlisted.map((ref) => ref.id),
    ))
      if (!stops || ref.state !== 'started') found.set(id, ref);
  }
  if (ACTIONS[action].takesMissingJobs)
    for (const ref of await locateLeftovers(
      monitor,
      ids.filter((id) => !found.has(id)),
    ))
      found.set(ref.id, ref);

  // A job's hash names one queue and one state, but the job's id may be in other lists too. For example, a failed job's
  // id may also be in a queue. If the action does not accept the job in the list where it was found first, try those
  // other lists.
  const fits = (ref: JobRef): boolean => state === (state && ref.state) && !refusal(action, ref, options);
  const misfits = [...found.values()].filter((ref) => !fits(ref) || mayBePopped(ref));
  const entries = await findEntries(monitor, misfits);
  for (const ref of misfits) {
    const others = entries[ref.layout].of(ref).filter(({ queue }) => monitor.covers(queue));
    found.set(ref.id, others.find((other) => other.state === (state ?? 'pending') && fits(other)) ?? ref);
  }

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
  return planFor(action, refs, plannedAt, options, skipped);
}

/** Moves the jobs that have already succeeded to the skipped list, unless the plan has the force option. */
export function withoutUnforced(plan: Plan): Plan {
  const { succeeded, change, refs } = plan;
  if (!succeeded?.size || change.force) return plan;
  const skipped = [...succeeded].map(({ id }) => ({ id, reason: SKIP_REASON.succeeded }));
  return { ...plan, refs: refs.filter((ref) => !succeeded.has(ref)), skipped: [...plan.skipped, ...skipped] };
}

/** Returns a copy of the plan that has only the first `limit` jobs. */
export function limited(plan: Plan, limit: number | undefined): Plan {
  return limit === undefined ? plan : { ...plan, refs: plan.refs.slice(0, limit) };
}

export function withOptions(plan: Plan, options: ActionOptions): Plan {
  return { ...plan, change: { ...plan.change, ...options } };
}
