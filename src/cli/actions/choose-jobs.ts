import type { ActionOptions } from '../../model/action.js';
import type { CommandDescription } from '../../model/actions/description.js';
import { ACTIONS, type JobAction, refusal } from '../../model/actions/index.js';
import { heldQueueOf } from '../../model/held.portable.js';
import type { JobState } from '../../model/job-state.portable.js';
import type { JobRef } from '../../model/job.js';
import { inFailureOrder } from '../../monitor/actions/order.js';
import { type Plan, planForIds, planForList } from '../../monitor/actions/plan.js';
import { allRefs, loadIndex } from '../../monitor/lists/select.js';
import type { View } from '../../monitor/lists/view.js';
import { explainNoJobs } from '../../monitor/live/empty-messages.js';
import type { Monitor } from '../../monitor/monitor.js';
import { parseFilter } from '../../monitor/search/filter.js';
import { UsageProblem } from '../../util/problem.js';
import { connect } from '../connect.js';
import { requireWayToAsk } from '../input/confirm.js';
import { filterOf, type FlagName, type Flags } from '../input/flags.js';
import { readIds } from '../input/ids.js';
import { SHOW_SEARCH, tell } from '../output/print.js';
import { carryOut } from './carry-out.js';
import { checkEvery, keepSweeping } from './sweep.js';

export const SELECTION_USAGE = '(ID... | --all | --filter FILTER | --cause ID) [--state STATE]';
export const SELECTION_FLAGS: FlagName[] = ['all', 'filter', 'cause', 'state', 'limit'];

/** Runs a command that acts on jobs, such as requeue or delete. The jobs are chosen by id, by state or by filter. */
export async function runJobAction(
  action: JobAction,
  { defaultState, requires }: CommandDescription,
  args: string[],
  flags: Flags,
): Promise<number> {
  const options: ActionOptions = {
    atFront: flags.atFront,
    to: flags.to,
    force: flags.force || undefined,
    jobTimeout: flags.timeout && Math.ceil(flags.timeout / 1000),
    ...(flags.state && ACTIONS[action].optionsForState?.[flags.state]),
  };
  const missing = requires?.(options);
  if (missing) throw new UsageProblem(`${action} needs ${missing}.`);
  const filter = filterOf(flags);
  const state = flags.state ?? (flags.cause ? 'failed' : defaultState);
  const byIds = args.length > 0;
  requireOneChoice(action, args, flags);
  if (!byIds && !state)
    throw new UsageProblem(`Without ids, ${action} needs --state, such as --state failed.`);
  const refusalIn = (queue: string): string | undefined =>
    refusal(action, { state: state!, listKey: 'any', queue }, options);
  const reason = !byIds && refusalIn(heldQueueOf('any')) && refusalIn('any');
  if (reason) throw new UsageProblem(`A ${state} job cannot be chosen for ${action}: ${reason}.`);
  checkEvery(args, flags);
  requireWayToAsk(flags, args);

  const monitor = await connect(flags);
  if (flags.every) return keepActing(monitor, action, { state: state!, filter }, options, flags);
  const plan = byIds
    ? await planForIds(monitor, action, await readIds(monitor, args), flags.state, options)
    : await planForState(monitor, action, state!, filter, options);
  const takesAllAtOnce =
    flags.yes &&
    !byIds &&
    !flags.dryRun &&
    !flags.guard &&
    !flags.rate &&
    (flags.limit ?? Infinity) === Infinity;
  if (ACTIONS[action].order === 'oldest failure first' && takesAllAtOnce)
    return carryOut(monitor, { ...plan, unordered: true }, flags);
  return carryOut(monitor, await inFailureOrder(monitor, plan, byIds ? 'picked' : 'whole list'), flags);
}

/**
 * Applies an action to the jobs of `view`, and then keeps applying the action to each new job that appears in `view`. A
 * job that does not match the filter is read from Redis only once.
 */
async function keepActing(
  monitor: Monitor,
  action: JobAction,
  view: View,
  options: ActionOptions,
  flags: Flags,
): Promise<number> {
  monitor.requireWritable();
  const jobIndex = await loadIndex(monitor, view, SHOW_SEARCH, false);
  let refs: JobRef[] = [];
  return keepSweeping(monitor, flags, async () => {
    const plannedAt = monitor.now();
    // Read the jobs of the previous round again. The application may have reused one of their ids for a new job, and
    // that new job may not match the filter.
    jobIndex.forget(refs);
    await jobIndex.sync();
    // A job that an earlier round has changed may still match the filter. Jobs that the action would refuse are left
    // out here, so that the command does not report the same jobs in every round.
    refs = jobIndex.refs(view).filter((ref) => !refusal(action, ref, options));
    return planForList(action, refs, plannedAt, options);
  });
}

async function planForState(
  monitor: Monitor,
  action: JobAction,
  state: JobState,
  filter: string | undefined,
  options: ActionOptions,
): Promise<Plan> {
  const plannedAt = monitor.now();
  const view = { state, filter };
  const byCause =
    state === 'failed' && parseFilter(filter ?? '', plannedAt).byCause.some(({ wanted }) => wanted);
  const refs = await (byCause ? refsOfCause(monitor, view) : allRefs(monitor, view, SHOW_SEARCH));
  if (filter && refs.length === 0) tell(explainNoJobs(view));
  return planForList(action, refs, plannedAt, options);
}

/**
 * Returns the jobs that --cause selects. One cause can group several similar errors, called variants. In that case,
 * this function also prints the number of variants, because the operator may want to handle each variant separately.
 */
async function refsOfCause(monitor: Monitor, view: View): Promise<JobRef[]> {
  const jobIndex = await loadIndex(monitor, view, SHOW_SEARCH);
  for (const { id, variants } of jobIndex.groups(view, monitor.now()))
    if (variants.length > 0)
      tell(`This covers ${variants.length} variants of cause ${id}. \`rqtop errors\` lists the id of each.`);
  return jobIndex.refs(view);
}

export function requireOneChoice(verb: string, args: string[], flags: Flags): void {
  if (args.length > 0 === (flags.all || filterOf(flags) !== undefined))
    throw new UsageProblem(
      `Name the jobs to ${verb} in one way: by their ids, or with --all, --filter or --cause.`,
    );
}
