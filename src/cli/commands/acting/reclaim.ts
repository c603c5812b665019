import { callOf, type Job } from '../../../model/job.js';
import { NO_SUCH_JOB } from '../../../monitor/actions/plan.js';
import type { Skip } from '../../../monitor/actions/report.js';
import { fateOf, findStuckJobs, planReclaim } from '../../../monitor/actions/stuck-jobs.js';
import { locate } from '../../../monitor/lists/find-by-id.js';
import { shownJob } from '../../../monitor/lists/masked.js';
import { explainNoneStuck } from '../../../monitor/live/empty-messages.js';
import { untimed } from '../../../monitor/live/visibility-timeout.js';
import type { Monitor } from '../../../monitor/monitor.js';
import { formatAge, formatList, plural } from '../../../util/format.js';
import { UsageProblem } from '../../../util/problem.js';
import { carryOut } from '../../actions/carry-out.js';
import { checkEvery, keepSweeping } from '../../actions/sweep.js';
import type { Command } from '../../command.js';
import { connect } from '../../connect.js';
import { requireWayToAsk } from '../../input/confirm.js';
import { type Flags, SERVER_FLAGS, WRITE_FLAGS } from '../../input/flags.js';
import { readIds } from '../../input/ids.js';
import { tell, tellMessage } from '../../output/print.js';

export const reclaim: Command = {
  name: 'reclaim',
  group: 'jobs',
  usage: '[ID...] [--requeue | --fail] [--force] [--every DURATION]',
  summary: 'Take back the jobs of dead workers. A job is retried if it can be, or else failed',
  flags: [
    'requeue',
    'fail',
    'force',
    'every',
    'limit',
    'rate',
    ...WRITE_FLAGS,
    'queue',
    'reveal',
    'visibilityTimeout',
    'json',
    ...SERVER_FLAGS,
  ],
  takesArguments: true,
  async run(args, flags) {
    if (flags.requeue && flags.fail) throw new UsageProblem('Give --requeue or --fail, but not both.');
    checkEvery(args, flags);
    requireWayToAsk(flags, args);
    const monitor = await connect(flags);
    if (flags.every) return keepReclaiming(monitor, flags);

    const ids = args.length > 0 ? await readIds(monitor, args) : undefined;
    const wanted = ids && new Set(ids);
    const isAskedFor = ({ ref }: Job): boolean => wanted?.has(ref.id) ?? true;
    const stuck = await findStuckJobs(monitor, undefined, wanted);
    const { jobs } = stuck;
    mindUntimedClaims(monitor, isAskedFor, jobs.length > 0);
    const plan = planReclaim(stuck, flags);
    if (ids) plan.skipped.push(...(await notAmong(monitor, ids, jobs)));
    else if (jobs.length === 0) tell(explainNoneStuck());
    const byRef = new Map(jobs.map((job) => [job.ref, job]));
    return carryOut(monitor, plan, flags, (ref) => previewOf(byRef.get(ref)!, flags));
  },
};

function keepReclaiming(monitor: Monitor, flags: Flags): Promise<number> {
  monitor.requireWritable();
  let warned = whatIsLeftOut(monitor);
  if (warned) throw new UsageProblem(warned);
  return keepSweeping(monitor, flags, async () => {
    const warning = whatIsLeftOut(monitor);
    if (warning && warning !== warned) tell(warning);
    warned = warning;
    return planReclaim(await findStuckJobs(monitor), flags);
  });
}

function whatIsLeftOut(monitor: Monitor): string | undefined {
  const names = untimed(monitor.latest!).queues.map(({ name }) => name);
  return names.length > 0
    ? `To reclaim the stuck jobs of the queue ${formatList(names)}, give --visibility-timeout. Or give --layout rq, to reclaim only the jobs of RQ queues.`
    : undefined;
}

/** Finds the `ids` that do not belong to a stuck job. Returns the reason why `reclaim` skips each of them. */
async function notAmong(monitor: Monitor, ids: string[], stuck: Job[]): Promise<Skip[]> {
  const stuckIds = new Set(stuck.map((job) => job.ref.id));
  const others = ids.filter((id) => !stuckIds.has(id));
  const found = await locate(monitor, others);
  return others.map((id) => ({ id, reason: found.has(id) ? 'it is not stuck' : NO_SUCH_JOB }));
}

function previewOf(job: Job, flags: Flags): string {
  return `${job.ref.id}  ${job.ref.queue}  ${callOf(shownJob(job, flags))}  ${job.stuck?.why} -> ${fateOf(job, flags)}`;
}

/**
 * Tells the operator that rqtop cannot check some claimed jobs without --visibility-timeout. On a reliable queue, a job
 * is stuck if a worker has kept the job longer than that timeout. rqtop never guesses the timeout. If there is nothing
 * else to reclaim, this function throws. Otherwise it prints a warning.
 */
function mindUntimedClaims(monitor: Monitor, isAskedFor: (job: Job) => boolean, hasOtherWork: boolean): void {
  const claims = untimed(monitor.latest!).claims.filter(isAskedFor);
  if (claims.length === 0) return;
  const ages = formatList(
    claims.map((job) => formatAge(job.startedAt, monitor.now())),
    5,
  );
  const message = `Redis does not store how long a worker may keep (claim) a job of a reliable (non-RQ) queue. To set that limit, give --visibility-timeout.\nThere ${claims.length === 1 ? 'is' : 'are'} ${plural(claims.length, 'claim')}, aged ${ages}.`;
  if (!hasOtherWork) throw new UsageProblem(message);
  tellMessage(message);
}
