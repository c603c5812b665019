import { groupBy } from '../model/collections.js';
import { formatCount, formatList, plural } from '../model/format.js';
import type { Skip } from './plan.js';
import type { Report } from './report.js';

export const NOTHING_CHANGED = 'Nothing was changed.';

/** What was done, in one sentence. */
export function describeDone({ effects, noun, unconfirmed, unknown }: Report): string {
  const parts = Object.entries(effects).map(([effect, count]) =>
    noun ? `${plural(count, noun)}: ${effect}` : effect,
  );
  if (parts.length > 0) return `${parts.join('; ')}.`;
  if (unconfirmed) return 'The stop was sent, but no job was seen to stop.';
  return unknown.length > 0 ? 'No change was confirmed.' : NOTHING_CHANGED;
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
