import { formatAge, formatList, plural } from '../../model/format.js';
import { UsageProblem } from '../../model/problem.js';
import { locate } from '../../monitor/locate.js';
import type { Monitor } from '../../monitor/monitor.js';
import { NO_SUCH_JOB } from '../../monitor/plan.js';
import {
  claimsNeedingTimeout,
  fateOf,
  findSuspects,
  planReclaim,
  type Suspects,
  whyLeft,
} from '../../monitor/suspects.js';
import { carryOut } from '../carry-out.js';
import { type Command, connect } from '../command.js';
import { requireWayToAsk } from '../confirm.js';
import { type Flags, WRITE_FLAGS } from '../flags.js';
import { readIds } from '../id-list.js';
import { untilInterrupted } from '../interrupt.js';
import { tell } from '../output.js';
import { keepSweeping } from '../sweep.js';

export const reclaim: Command = {
  name: 'reclaim',
  usage: '[ID...] [--requeue] [--force] [--every DURATION]',
  summary: 'Take back the jobs of dead workers: retry them if they can be, else fail them',
  flags: ['requeue', 'force', 'every', 'limit', 'rate', ...WRITE_FLAGS],
  takesArguments: true,
  async run(args, flags) {
    if (flags.every && (!flags.yes || flags.dryRun || args.length > 0))
      throw new UsageProblem('--every needs --yes, and goes with neither ids nor --dry-run.');
    requireWayToAsk(flags, args);
    const monitor = await connect(flags);
    const { every } = flags;
    if (every) return untilInterrupted((signal) => keepSweeping(monitor, flags, every, signal));

    const ids = args.length > 0 ? await readIds(monitor, args) : undefined;
    const all = await findSuspects(monitor);
    const suspects = { ...all, jobs: all.jobs.filter((job) => ids?.includes(job.ref.id) ?? true) };
    if (!flags.visibilityTimeout) mindUntimedClaims(monitor, suspects.jobs.length > 0, ids);
    const plan = planReclaim(suspects, flags);
    const others = ids?.filter((id) => !suspects.jobs.some((job) => job.ref.id === id)) ?? [];
    const found = await locate(monitor, others);
    plan.skipped.push(
      ...others.map((id) => ({ id, reason: found.has(id) ? 'it is not stuck' : NO_SUCH_JOB })),
    );
    if (suspects.jobs.length === 0 && !ids) tell('No job is stuck.');
    return carryOut(monitor, plan, flags, previewOf(suspects, flags));
  },
};

function previewOf({ jobs }: Suspects, flags: Flags): string[] {
  const taken = jobs.filter((job) => !whyLeft(job, flags)).slice(0, flags.limit || undefined);
  return taken.map(
    (job) =>
      `${job.ref.id}  ${job.ref.queue}  ${job.description}  ${job.stuck?.why} -> ${fateOf(job, flags)}`,
  );
}

/** The visibility timeout is never guessed. Without it there is an error, or a warning if there is other work. */
function mindUntimedClaims(monitor: Monitor, hasOtherWork: boolean, ids?: string[]): void {
  const claims = claimsNeedingTimeout(monitor.latest!).filter((job) => ids?.includes(job.ref.id) ?? true);
  if (claims.length === 0) return;
  const ages = formatList(
    claims.map((job) => formatAge(job.startedAt, monitor.now())),
    5,
  );
  const message = `Redis does not say when a reliable queue's claim is stale: give --visibility-timeout.\nThere ${claims.length === 1 ? 'is' : 'are'} ${plural(claims.length, 'claim')}, aged ${ages}.`;
  if (!hasOtherWork) throw new UsageProblem(message);
  tell(...message.split('\n'));
}
