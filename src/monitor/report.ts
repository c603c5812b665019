import type { Outcome } from '../model/action.js';
import { groupBy } from '../model/collections.js';
import { formatCount, formatList, plural } from '../model/format.js';
import type { Skip } from './plan.js';

/** What came of an action. */
export interface Report {
  done: number;
  /** How many met each fate, such as `requeued` or `moved to Failed`. */
  effects: Record<string, number>;
  skipped: Skip[];
  /** Sent, with no answer: these may or may not have been changed. */
  unknown: string[];
  /** Planned but never sent, because the action was stopped or Redis failed. */
  untouched: number;
  problem?: string | undefined;
  warning?: string | undefined;
}

export function emptyReport(planned: number, skipped: Skip[]): Report {
  return { done: 0, effects: {}, skipped: [...skipped], unknown: [], untouched: planned };
}

export function record(report: Report, ids: string[], outcomes: Outcome[]): Report {
  outcomes.forEach((outcome, index) => {
    report.untouched--;
    if ('skipped' in outcome) {
      report.skipped.push({ id: ids[index]!, reason: outcome.skipped });
      if (outcome.halts) report.problem = 'The action was ended, so that no other job meets the same.';
    } else {
      report.done++;
      report.effects[outcome.done] = (report.effects[outcome.done] ?? 0) + 1;
    }
  });
  return report;
}

export function isClean({ skipped, untouched, problem }: Report): boolean {
  return skipped.length === 0 && untouched === 0 && !problem;
}

/** What was done, in one sentence. `noun` is what was counted; with none, the effect stands alone. */
export function describeDone({ effects }: Report, noun?: string): string {
  const parts = Object.entries(effects).map(([effect, count]) =>
    noun ? `${plural(count, noun)}: ${effect}` : effect,
  );
  return parts.length > 0 ? `${parts.join('; ')}.` : 'Nothing was changed.';
}

/** One line for each reason, the commonest first. */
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

/** Everything that did not go as planned, a line each. */
export function describeShortfall({ skipped, unknown, untouched, problem, warning }: Report): string[] {
  const lines = describeSkips(skipped);
  if (problem) lines.push(...problem.split('\n'));
  if (unknown.length > 0) {
    lines.push(
      `The outcome is unknown for ${formatCount(unknown.length)} (${formatList(unknown, 2)}). Nothing was sent again: look, then repeat.`,
    );
  }
  if (untouched > 0) lines.push(`Stopped with ${formatCount(untouched)} not touched.`);
  return warning ? [...lines, warning] : lines;
}
