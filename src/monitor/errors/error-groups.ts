import { describeFailure, type Frame } from '../../model/failure.js';
import type { JobRef } from '../../model/job.js';
import { groupBy } from '../../util/collections.js';
import { compareText } from '../../util/text.js';
import { hasTime } from '../search/job-list-copy.js';
import type { Match } from '../search/job-list-follower.js';
import type { Cause } from './causes.js';
import type { Site, Variant } from './variants.js';

export const HISTOGRAM_BINS = 12;

export interface ErrorGroup extends Cause {
  /** The functions that failed. The function with the most failures comes first. */
  functions: string[];
  /** Where the error was raised. It is undefined if the group's functions fail at different lines. */
  frame: Frame | undefined;
  /** True if another group has the same type and message, so that only the root exception shows the difference. */
  needsRoot: boolean;
  count: number;
  /** The queues of the failed jobs. The queue with the most failures comes first. */
  queues: string[];
  firstSeen: number | undefined;
  lastSeen: number | undefined;
  /** Failure counts over time. All groups use the same period, from the earliest failure in any group until now. */
  histogram: number[];
  /** The group's newest job. */
  sample: JobRef;
}

interface RunCounter {
  count: number;
  queues: Map<string, number>;
  first: number;
  sites: Map<Site, number>;
  newest: Match<Variant>;
  histogram: number[];
}

/**
 * Builds the error groups, largest first. If `matches` is a sample, `weightOf` says how many failures each match
 * represents.
 */
export function groupErrors(
  matches: Match<Variant>[],
  causes: Map<Variant, Cause>,
  now: number,
  weightOf?: (match: Match<Variant>) => number,
): ErrorGroup[] {
  let start = now - 1000 * HISTOGRAM_BINS;
  for (const { time } of matches) if (hasTime(time) && time < start) start = time;
  const binWidth = (now - start) / HISTOGRAM_BINS;

  const runCounters = new Map<Cause, RunCounter>();
  for (const match of matches) {
    const { tag, time, ref } = match;
    const cause = causes.get(tag)!;
    let counter = runCounters.get(cause);
    if (!counter) {
      counter = {
        count: 0,
        queues: new Map(),
        sites: new Map(),
        first: Infinity,
        newest: match,
        histogram: Array<number>(HISTOGRAM_BINS).fill(0),
      };
      runCounters.set(cause, counter);
    }
    const weight = weightOf?.(match) ?? 1;
    counter.count += weight;
    counter.sites.set(tag.site, (counter.sites.get(tag.site) ?? 0) + weight);
    counter.queues.set(ref.queue, (counter.queues.get(ref.queue) ?? 0) + weight);
    if (!hasTime(time)) continue;
    if (time < counter.first) counter.first = time;
    if (time > counter.newest.time) counter.newest = match;
    counter.histogram[Math.min(HISTOGRAM_BINS - 1, Math.floor((time - start) / binWidth))]! += weight;
  }

  const alike = groupBy(runCounters.keys(), describeFailure);
  const groups = [...runCounters].map(([cause, { count, queues, sites, first, newest, histogram }]) => ({
    ...cause,
    functions: commonestFirst([...sites].map(([{ func }, failures]) => [func, failures])),
    frame: [...sites.keys()].every(({ code }) => code === newest.tag.site.code)
      ? newest.tag.site.frame
      : undefined,
    needsRoot: alike.get(describeFailure(cause))!.some(({ root }) => root !== cause.root),
    count: Math.round(count),
    queues: commonestFirst([...queues]),
    firstSeen: first < Infinity ? first : undefined,
    lastSeen: hasTime(newest.time) ? newest.time : undefined,
    histogram,
    sample: newest.ref,
  }));
  return groups.sort((a, b) => b.count - a.count || compareText(a.id, b.id));
}

function commonestFirst(counts: [name: string, count: number][]): string[] {
  return [...new Set(counts.sort((a, b) => b[1] - a[1] || compareText(a[0], b[0])).map(([name]) => name))];
}

/** Returns the text that a group's row shows after the exception type. */
export function messageOfGroup({ message, root, needsRoot }: ErrorGroup): string {
  return needsRoot && root ? `from ${root}` : message;
}

export function describeGroup(group: ErrorGroup): string {
  return describeFailure({ type: group.type, message: messageOfGroup(group) });
}
