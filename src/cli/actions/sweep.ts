import { applyPlan } from '../../monitor/actions/apply.js';
import { limited } from '../../monitor/actions/plan.js';
import { findStuckJobs, planReclaim } from '../../monitor/actions/stuck-jobs.js';
import { untimed } from '../../monitor/live/visibility-timeout.js';
import type { Monitor } from '../../monitor/monitor.js';
import { formatList } from '../../util/format.js';
import { asProblem, UsageProblem } from '../../util/problem.js';
import { pause } from '../../util/time.js';
import { EXIT } from '../command.js';
import type { Flags } from '../input/flags.js';
import { announce } from '../output/announce.js';
import { tell, tellMessage } from '../output/print.js';

/**
 * Runs `reclaim --every`. This command is meant to run unattended, so its loop continues after errors such as a lost
 * connection to Redis.
 */
export async function keepSweeping(
  monitor: Monitor,
  flags: Flags,
  everyMs: number,
  signal: AbortSignal,
): Promise<number> {
  monitor.requireWritable();
  let warned = whatIsLeftOut(monitor);
  if (warned) throw new UsageProblem(warned);
  while (!signal.aborted) {
    try {
      await monitor.overview();
      const warning = whatIsLeftOut(monitor);
      if (warning && warning !== warned) tell(warning);
      warned = warning;
      const plan = limited(planReclaim(await findStuckJobs(monitor), flags), flags.limit);
      if (plan.refs.length > 0)
        await announce(await applyPlan(monitor, plan, { rate: flags.rate, signal }), flags);
    } catch (error) {
      tellMessage(asProblem(error).message);
    }
    await pause(everyMs, signal);
  }
  return EXIT.done;
}

function whatIsLeftOut(monitor: Monitor): string | undefined {
  const names = untimed(monitor.latest!).queues.map(({ name }) => name);
  return names.length > 0
    ? `To reclaim the stuck jobs of the queue ${formatList(names)}, give --visibility-timeout. Or give --layout rq, to reclaim only the jobs of RQ queues.`
    : undefined;
}
