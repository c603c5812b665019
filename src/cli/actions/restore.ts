// What undo and import share: the preview, the question and the report.
import type { Question } from '../../monitor/actions/questions.js';
import { describeSkips, type Report } from '../../monitor/actions/report.js';
import type { Monitor } from '../../monitor/monitor.js';
import { type RestoreOptions, type RestorePreview, runnableCaveat } from '../../monitor/undo/restore.js';
import { untilInterrupted } from '../../util/processes.js';
import { EXIT } from '../command.js';
import { confirm } from '../input/confirm.js';
import type { Flags } from '../input/flags.js';
import { announce, announceDryRun } from '../output/announce.js';
import { showProgress, tell } from '../output/print.js';

interface Restore {
  preview: RestorePreview;
  question: Question;
  warnings: string[];
  apply: (options: RestoreOptions) => Promise<Report>;
}

export async function carryOutRestore(
  monitor: Monitor,
  flags: Flags,
  { preview, question, warnings, apply }: Restore,
): Promise<number> {
  const { planned, skipped, count } = preview;
  const caveats = count > 0 ? [...warnings, ...runnableCaveat(preview)] : [];
  if (flags.dryRun) {
    await announceDryRun(monitor, flags, question, { planned, skipped, caveats }, planned, [
      ...caveats,
      ...describeSkips(skipped),
    ]);
    return EXIT.done;
  }
  if (count > 0 || monitor.whyReadOnly)
    await confirm(monitor, flags, question, [...caveats, ...describeSkips(skipped)]);
  if (flags.yes) tell(...caveats);
  return announce(
    await untilInterrupted((signal) => apply({ rate: flags.rate, signal, onProgress: showProgress })),
    flags,
  );
}
