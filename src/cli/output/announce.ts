import type { Question } from '../../model/actions/description.js';
import { INTERRUPTED } from '../../monitor/actions/guard.js';
import { describeDone, describeShortfall, type Report } from '../../monitor/actions/report.js';
import type { Monitor } from '../../monitor/monitor.js';
import { EXIT } from '../command.js';
import type { Flags } from '../input/flags.js';
import { print, printJson, tell } from './print.js';

/**
 * Prints the result of a dry run. If the user gave --json, this function prints `json` to stdout. Otherwise it prints
 * `lines` to stdout. In both cases, it prints `notes` to stderr.
 */
export async function announceDryRun(
  monitor: Monitor,
  flags: Flags,
  { what }: Question,
  json: object,
  lines: string[],
  notes: string[] = [],
): Promise<void> {
  await (flags.json ? printJson(json) : print(lines));
  tell(`Dry run: ${what} on ${monitor.title}.`, ...notes);
}

/** Prints what a write did, and resolves to the exit code. */
export async function announce(report: Report, flags: Flags): Promise<number> {
  const { done, skipped, effects, unknown, untouched, problem, run = null, guard, extraEntries } = report;
  await (flags.json
    ? printJson({ done, skipped, effects, unknown, untouched, run, guard, extraEntries })
    : print([describeDone(report)]));
  tell(...describeShortfall(report));
  if (problem) return EXIT.failed;
  if (guard?.stopped) return guard.stopped === INTERRUPTED ? EXIT.interrupted : EXIT.partial;
  if (untouched > 0) return EXIT.interrupted;
  return skipped.length > 0 ? EXIT.partial : EXIT.done;
}
