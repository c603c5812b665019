// Runs an action again and again, for the --every flag. A command with --every is meant to run with nobody watching.
import { applyPlan } from '../../monitor/actions/apply.js';
import { limited, type Plan } from '../../monitor/actions/plan.js';
import type { Monitor } from '../../monitor/monitor.js';
import { formatDuration } from '../../util/format.js';
import { asProblem, UsageProblem } from '../../util/problem.js';
import { untilInterrupted } from '../../util/processes.js';
import { pause } from '../../util/time.js';
import { EXIT } from '../command.js';
import type { Flags } from '../input/flags.js';
import { announce } from '../output/announce.js';
import { tell, tellMessage } from '../output/print.js';

export function checkEvery(args: string[], flags: Flags): void {
  if (flags.every && (!flags.yes || flags.dryRun || args.length > 0))
    throw new UsageProblem('--every needs --yes, and cannot be used with job ids or --dry-run.');
}

/**
 * Makes a plan and applies the plan, again and again, until the process is interrupted. After an error, such as a lost
 * connection, the function prints the error and continues.
 */
export function keepSweeping(monitor: Monitor, flags: Flags, makePlan: () => Promise<Plan>): Promise<number> {
  return untilInterrupted(async (signal) => {
    tell(`Running every ${formatDuration(flags.every, true)}. Press Ctrl-C to stop.`);
    while (!signal.aborted) {
      try {
        await monitor.overview();
        const plan = limited(await makePlan(), flags.limit);
        if (plan.refs.length > 0)
          await announce(await applyPlan(monitor, plan, { rate: flags.rate, signal }), flags);
      } catch (error) {
        tellMessage(asProblem(error).message);
      }
      await pause(flags.every!, signal);
    }
    return EXIT.done;
  });
}
