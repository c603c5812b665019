import { ACTIONS } from '../../model/actions/index.js';
import type { JobRef } from '../../model/job.js';
import { applyPlan } from '../../monitor/actions/apply.js';
import { caveatsOf, forceCaveat } from '../../monitor/actions/caveats.js';
import { describeFollowing } from '../../monitor/actions/follow.js';
import { applyGuarded } from '../../monitor/actions/guard.js';
import { limited, NO_SUCH_JOB, type Plan, withoutUnforced } from '../../monitor/actions/plan.js';
import { questionFor } from '../../monitor/actions/questions.js';
import { describeSkips } from '../../monitor/actions/report.js';
import { reviewed } from '../../monitor/actions/review.js';
import { shownJob } from '../../monitor/lists/masked.js';
import type { Monitor } from '../../monitor/monitor.js';
import { withUndo } from '../../monitor/undo/journaling.js';
import { formatCount } from '../../util/format.js';
import { untilInterrupted } from '../../util/processes.js';
import { shorten } from '../../util/text.js';
import { EXIT } from '../command.js';
import { confirm } from '../input/confirm.js';
import type { Flags } from '../input/flags.js';
import { WHOLE_ID } from '../input/ids.js';
import { announce, announceDryRun } from '../output/announce.js';
import { summarizeJob } from '../output/jobs.js';
import { showProgress, statusLine, tell } from '../output/print.js';

const SAMPLE = 5;

/**
 * Asks for confirmation and applies an action to the selected jobs. For a dry run, only prints what would happen.
 * `describe` says what will happen to each job.
 */
export async function carryOut(
  monitor: Monitor,
  whole: Plan,
  flags: Flags,
  describe?: (ref: JobRef) => string,
): Promise<number> {
  const checked = await reviewed(
    monitor,
    limited(whole, flags.limit),
    flags.dryRun ? 'dry run' : flags.yes ? 'run' : 'dialog',
  );
  const chosen = { ...withoutUnforced(checked), guarded: flags.guard };
  const { plan, warnings } = flags.noUndo ? { plan: chosen, warnings: [] } : await withUndo(monitor, chosen);
  const { refs, skipped } = plan;
  const noneExist =
    refs.length === 0 && skipped.length > 0 && skipped.every(({ reason }) => reason === NO_SUCH_JOB);
  const question = questionFor(plan);
  const caveats = [...forceCaveat(plan), ...(await caveatsOf(monitor, plan)), ...warnings];
  // The confirmation question normally tells the operator what the action does. With --dry-run or --yes, that question
  // is not shown. So if the action has an important effect, the effect is printed as a warning.
  if (
    (flags.dryRun || flags.yes) &&
    refs.length > 0 &&
    (plan.change.withoutParents ||
      ACTIONS[plan.change.action].warnings.includes('its effect, also when nobody is asked'))
  )
    caveats.unshift(question.effect);
  const preview = describe && refs.map(describe);

  if (flags.dryRun) {
    const planned = refs.map((ref) => ref.id);
    const notes = [...caveats, ...describeSkips(skipped)];
    await announceDryRun(monitor, flags, question, { planned, skipped, caveats }, preview ?? planned, notes);
    return noneExist ? EXIT.failed : EXIT.done;
  }
  const details = preview ?? (flags.yes ? [] : await sampleOf(monitor, refs, flags));
  if (refs.length > 0 || monitor.whyReadOnly)
    await confirm(monitor, flags, question, [...details, ...caveats]);
  if (flags.yes) tell(...caveats);

  const { rate, reveal } = flags;
  const show = statusLine();
  const report = await untilInterrupted((signal) =>
    plan.guarded
      ? applyGuarded(monitor, plan, {
          rate,
          reveal,
          signal,
          onLook: (counts) => show(describeFollowing(counts)),
        })
      : applyPlan(monitor, plan, { rate, signal, onBatch: showProgress }),
  );
  const code = await announce(report, flags);
  if (noneExist) tell(WHOLE_ID);
  return noneExist ? EXIT.failed : code;
}

async function sampleOf(monitor: Monitor, refs: JobRef[], flags: Flags): Promise<string[]> {
  const jobs = await monitor.jobs(refs.slice(0, SAMPLE), true);
  const lines = jobs.map((job) => `${job.ref.id}  ${shorten(summarizeJob(shownJob(job, flags)), 120)}`);
  return refs.length > SAMPLE ? [...lines, `and ${formatCount(refs.length - SAMPLE)} more`] : lines;
}
