import { formatList } from '../model/format.js';
import { pause } from '../model/pause.js';
import { asProblem, Problem, UsageProblem } from '../model/problem.js';
import { applyPlan, limited } from '../monitor/apply.js';
import type { Monitor } from '../monitor/monitor.js';
import { findSuspects, planReclaim, queuesNeedingTimeout } from '../monitor/suspects.js';
import { announce } from './carry-out.js';
import { EXIT } from './exit-codes.js';
import type { Flags } from './flags.js';
import { tell } from './output.js';

/** `reclaim --every`. It outlives a Redis restart, as it is meant to run unattended. */
export async function keepSweeping(
  monitor: Monitor,
  flags: Flags,
  everyMs: number,
  signal: AbortSignal,
): Promise<number> {
  if (monitor.whyReadOnly) throw new Problem(monitor.whyReadOnly);
  const needTimeout = queuesNeedingTimeout(monitor.latest!);
  if (needTimeout.length > 0 && !flags.visibilityTimeout) {
    throw new UsageProblem(
      `To sweep ${formatList(needTimeout.map(({ name }) => name))}, give --visibility-timeout. --layout rq leaves reliable queues out.`,
    );
  }
  while (!signal.aborted) {
    try {
      await monitor.overview();
      const plan = limited(planReclaim(await findSuspects(monitor), flags), flags.limit);
      if (plan.refs.length > 0)
        await announce(await applyPlan(monitor, plan, { rate: flags.rate, signal }), flags, 'job');
    } catch (error) {
      tell(...asProblem(error).message.split('\n'));
    }
    await pause(everyMs, signal);
  }
  return EXIT.done;
}
