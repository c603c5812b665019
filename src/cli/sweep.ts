import { formatList } from '../model/format.js';
import { pause } from '../model/pause.js';
import { asProblem, UsageProblem } from '../model/problem.js';
import { applyPlan } from '../monitor/apply.js';
import type { Monitor } from '../monitor/monitor.js';
import { limited } from '../monitor/plan.js';
import { findSuspects, planReclaim } from '../monitor/suspects.js';
import { untimed } from '../monitor/visibility-timeout.js';
import { announce } from './announce.js';
import { EXIT } from './exit-codes.js';
import type { Flags } from './flags.js';
import { tell, tellMessage } from './output.js';

/** `reclaim --every`. It outlives a Redis restart, as it is meant to run unattended. */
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
      const plan = limited(planReclaim(await findSuspects(monitor), flags), flags.limit);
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
    ? `To sweep ${formatList(names)}, give --visibility-timeout. --layout rq leaves reliable queues out.`
    : undefined;
}
