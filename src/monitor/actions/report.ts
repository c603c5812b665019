// The report of an action: its counts, and the sentences that describe them.
import type { Outcome } from '../../model/action.js';
import { groupBy } from '../../util/collections.js';
import { formatCount, formatList, plural } from '../../util/format.js';
import { capitalize } from '../../util/text.js';

export interface Skip {
  id: string;
  reason: string;
}

export interface Totals {
  done: number;
  /** The number of jobs with each outcome, such as `requeued` or `moved to Failed`. */
  effects: Record<string, number>;
  skipped: Skip[];
}

/** The result of a whole action. */
export interface Report extends Totals {
  /** The kind of thing that the report counts. If `noun` is undefined, `effects` is shown without counts. */
  noun: 'job' | 'worker' | 'queue' | 'leftover' | undefined;
  /**
   * A job's id can be listed more than once. This is the number of extra copies of ids that the action removed. It
   * counts list entries, not jobs.
   */
  extraEntries: number;
  /** The ids that were sent to Redis but got no answer. These jobs may or may not have been changed. */
  unknown: string[];
  /** How many jobs were planned but never sent, because the action was stopped or Redis failed. */
  untouched: number;
  /** True if rqtop sent a command to a worker, and the worker did not confirm the command. */
  unconfirmed?: boolean;
  /** The action's id, which the audit log and `rqtop undo` use. */
  run?: string | undefined;
  guard?: { finished: number; failedAgain: number; stopped: string | null };
  problem?: string | undefined;
  warning?: string | undefined;
}

export function emptyReport(noun: Report['noun'], planned: number, skipped: Skip[] = []): Report {
  return {
    noun,
    done: 0,
    effects: {},
    skipped: [...skipped],
    extraEntries: 0,
    unknown: [],
    untouched: planned,
  };
}

/** Adds the outcomes of one write to a report, and returns the totals of that write alone. */
export function record(report: Report, ids: string[], outcomes: Outcome[]): Totals {
  const own: Totals = { done: 0, effects: {}, skipped: [] };
  outcomes.forEach((outcome, index) => {
    if ('skipped' in outcome && outcome.halts)
      report.problem = 'rqtop has ended the action, so that the same error cannot affect another job.';
    if ('skipped' in outcome && outcome.sent) report.unconfirmed = true;
    for (const totals of [own, report]) count(totals, ids[index]!, outcome);
  });
  report.untouched -= outcomes.length;
  return own;
}

function count(totals: Totals, id: string, outcome: Outcome): void {
  if ('skipped' in outcome) {
    totals.skipped.push({ id, reason: outcome.skipped });
  } else {
    totals.done++;
    totals.effects[outcome.done] = (totals.effects[outcome.done] ?? 0) + 1;
  }
}

export const NOTHING_CHANGED = 'Nothing was changed.';

/**
 * An "effect" is a text that says what happened to a job, such as "moved to Failed". A sentence in the report normally
 * starts with the first word of the effect, as in "Moved 3 jobs to Failed". That does not work for an effect such as
 * "back to Deferred". This table gives the start of the sentence for such effects, and `#` stands for the count. The
 * effects themselves must not be reworded, because they are keys in the JSON output.
 */
const SENTENCE_STARTS: [effect: RegExp, start: string][] = [
  [/^back to /, 'Put # back in '],
  [/^not released but dropped/, 'Dropped the held entry of #'],
  [/^not requeued/, 'Did not requeue #'],
  [/^stale entry removed/, 'Removed a stale entry of #'],
  [/^shutdown sent/, 'Sent a shutdown to #'],
];

/** Turns "moved to Failed" and "3 jobs" into "Moved 3 jobs to Failed". */
function sentenceOf(effect: string, counted: string): string {
  const [pattern, start] = SENTENCE_STARTS.find(([other]) => other.test(effect)) ?? [/^\w+/, '$& #'];
  return capitalize(effect.replace(pattern, start.replace('#', counted)));
}

/** Says what was done, on one line. */
export function describeDone({ effects, noun, unconfirmed, unknown, guard, extraEntries }: Report): string {
  const parts = Object.entries(effects).map(([effect, count]) =>
    noun ? sentenceOf(effect, plural(count, noun)) : effect,
  );
  if (guard && parts.length > 0)
    parts.push(`${formatCount(guard.finished)} finished, ${formatCount(guard.failedAgain)} failed again`);
  if (extraEntries > 0)
    parts.push(
      `Removed ${formatCount(extraEntries)} more ${extraEntries === 1 ? 'entry' : 'entries'} of the same ids`,
    );
  if (parts.length > 0) return `${parts.join('. ')}.`;
  if (unconfirmed) return 'rqtop sent the stop command, but did not see any job end.';
  return unknown.length > 0 ? 'No change was confirmed.' : NOTHING_CHANGED;
}

/** Returns one line for each skip reason, with the most common reason first. */
export function describeSkips(skipped: Skip[]): string[] {
  return [...groupBy(skipped, (skip) => skip.reason)]
    .sort((a, b) => b[1].length - a[1].length)
    .map(
      ([reason, skips]) =>
        `${formatCount(skips.length)} skipped, ${reason} (${formatList(
          skips.map(({ id }) => id),
          2,
        )}).`,
    );
}

/** Returns one line for each thing that did not go as planned. */
export function describeShortfall({
  skipped,
  unknown,
  untouched,
  problem,
  warning,
  guard,
}: Report): string[] {
  const lines = describeSkips(skipped);
  if (guard?.stopped) lines.unshift(`The guard stopped: ${guard.stopped.replace(/\.$/, '')}.`);
  if (problem) lines.push(...problem.split('\n'));
  if (unknown.length > 0) {
    lines.push(
      `The outcome is unknown for ${formatCount(unknown.length)} (${formatList(unknown, 2)}). rqtop did not retry. Check those jobs, and then repeat the action.`,
    );
  }
  if (untouched > 0) lines.push(`Stopped with ${formatCount(untouched)} not touched.`);
  return warning ? [...lines, warning] : lines;
}
