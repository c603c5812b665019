import { formatCount } from '../model/format.js';
import type { JobRef } from '../model/job.js';
import { shorten } from '../model/text.js';
import { applyPlan } from '../monitor/apply.js';
import type { Monitor } from '../monitor/monitor.js';
import { caveatsOf, limited, NO_SUCH_JOB, type Plan, reviewed } from '../monitor/plan.js';
import { questionFor } from '../monitor/questions.js';
import { describeSkips } from '../monitor/report-text.js';
import { announce, announceDryRun } from './announce.js';
import { confirm } from './confirm.js';
import { EXIT } from './exit-codes.js';
import type { Flags } from './flags.js';
import { WHOLE_ID } from './id-list.js';
import { untilInterrupted } from './interrupt.js';
import { summarizeJob } from './job-line.js';
import { tell } from './output.js';
import { showProgress } from './progress-line.js';

const SAMPLE = 5;

/** Shows a plan, or confirms and applies it. `describe` says what will become of each job. */
export async function carryOut(
  monitor: Monitor,
  whole: Plan,
  flags: Flags,
  describe?: (ref: JobRef) => string,
): Promise<number> {
  const plan = await reviewed(
    monitor,
    limited(whole, flags.limit),
    flags.dryRun ? 'dry run' : flags.yes ? 'run' : 'dialog',
  );
  const { refs, skipped } = plan;
  const noneExist =
    refs.length === 0 && skipped.length > 0 && skipped.every(({ reason }) => reason === NO_SUCH_JOB);
  const caveats = await caveatsOf(monitor, plan);
  const question = questionFor(plan);
  const preview = describe && refs.map(describe);

  if (flags.dryRun) {
    const planned = refs.map((ref) => ref.id);
    const notes = [...caveats, ...describeSkips(skipped)];
    await announceDryRun(monitor, flags, question, { planned, skipped, caveats }, preview ?? planned, notes);
    return noneExist ? EXIT.failed : EXIT.done;
  }
  const details = preview ?? (flags.yes ? [] : await sampleOf(monitor, refs));
  if (refs.length > 0 || monitor.whyReadOnly)
    await confirm(monitor, flags, question, [...details, ...caveats]);
  if (flags.yes) tell(...caveats);

  const report = await untilInterrupted((signal) =>
    applyPlan(monitor, plan, { rate: flags.rate, signal, onBatch: showProgress }),
  );
  const code = await announce(report, flags);
  if (noneExist) tell(WHOLE_ID);
  return noneExist ? EXIT.failed : code;
}

async function sampleOf(monitor: Monitor, refs: JobRef[]): Promise<string[]> {
  const jobs = await monitor.jobs(refs.slice(0, SAMPLE), true);
  const lines = jobs.map((job) => `${job.ref.id}  ${shorten(summarizeJob(job), 120)}`);
  return refs.length > SAMPLE ? [...lines, `and ${formatCount(refs.length - SAMPLE)} more`] : lines;
}
