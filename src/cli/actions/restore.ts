// The undo and import commands share these steps: the preview, the confirmation and the report.
import type { Question } from '../../model/actions/description.js';
import { describeSkips, type Report } from '../../monitor/actions/report.js';
import type { Monitor } from '../../monitor/monitor.js';
import {
  chosenOf,
  type PlannedJob,
  restoreCaveats,
  type RestorePlan,
} from '../../monitor/undo/restore-plan.js';
import type { RestoreOptions } from '../../monitor/undo/restore.js';
import { untilInterrupted } from '../../util/processes.js';
import { EXIT } from '../command.js';
import { confirm } from '../input/confirm.js';
import type { Flags } from '../input/flags.js';
import { announce, announceDryRun } from '../output/announce.js';
import { showProgress, tell } from '../output/print.js';

interface Restore<Plan> {
  plan: Plan;
  question: (jobs: PlannedJob[]) => Question;
  warnings: string[];
  apply: (monitor: Monitor, plan: Plan, options: RestoreOptions) => Promise<Report>;
}

export async function carryOutRestore<Plan extends RestorePlan>(
  monitor: Monitor,
  flags: Flags,
  restore: Restore<Plan>,
): Promise<number> {
  const plan = { ...restore.plan, force: flags.force };
  const { chosen, skipped } = chosenOf(plan);
  const jobs = [...chosen.values()];
  const question = restore.question(jobs);
  const caveats = [...(jobs.length > 0 ? restore.warnings : []), ...restoreCaveats(monitor, plan, jobs)];
  const notes = [...caveats, ...describeSkips(skipped)];
  if (flags.dryRun) {
    const planned = jobs.map(({ ref }) => ref.id);
    await announceDryRun(monitor, flags, question, { planned, skipped, caveats }, planned, notes);
    return EXIT.done;
  }
  if (jobs.length > 0 || monitor.whyReadOnly) await confirm(monitor, flags, question, notes);
  if (flags.yes || jobs.length === 0) tell(...caveats);
  const report = await untilInterrupted((signal) =>
    restore.apply(monitor, plan, { rate: flags.rate, signal, onProgress: showProgress }),
  );
  const code = await announce(report, flags);
  return plan.doubt && !plan.force ? EXIT.failed : code;
}
