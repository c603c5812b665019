import { describeFailure, type Frame, hidesItsRoot, withRoot } from '../../model/failure.js';
import type { JobRef } from '../../model/job.js';
import { commonestFirst, groupBy } from '../../util/collections.js';
import { compareText } from '../../util/text.js';
import { MINUTE_MS } from '../../util/time.js';
import { DEFAULT_PERIOD_MS, earliestStart } from '../changes/evidence.js';
import { hasTime } from '../search/job-list-copy.js';
import type { Match } from '../search/job-list-follower.js';
import type { Cause, Causes } from './causes.js';
import type { Failed } from './wordings.js';

export const HISTOGRAM_BINS = 12;
/** An error group is active if one of its jobs failed at most this long ago. */
const ACTIVE_MS = 15 * MINUTE_MS;
export const NEW_MARK = '[new] ';

export interface ErrorGroup extends Cause {
  /** The functions that failed. The function with the most failures comes first. */
  functions: string[];
  /** Where the error was raised. Undefined if the group's jobs fail at different lines. */
  frame: Frame | undefined;
  /**
   * True if another group has the same exception type and message. The root exception must then be shown, so that the
   * operator can tell the two groups apart.
   */
  needsRoot: boolean;
  count: number;
  /** The queues of the failed jobs. The queue with the most failures comes first. */
  queues: string[];
  firstSeen: number | undefined;
  lastSeen: number | undefined;
  isActive: boolean;
  /**
   * True if this group's first failure is recent. rqtop can know that only if it has read all failed jobs, and if
   * another group has older failures. In all other cases the value is false.
   */
  isNew: boolean;
  /** Failure counts over time. All groups use the same period, from the earliest failure in any group until now. */
  histogram: number[];
  /** The group's newest job. */
  sample: JobRef;
  /**
   * The subgroups of this error group, largest first. The list is empty if this group has only one subgroup, or if this
   * group is itself a subgroup.
   */
  variants: ErrorGroup[];
  isVariant: boolean;
}

/**
 * Builds the error groups from the failed jobs in `matches`, with the largest group first. `matches` may be only a
 * sample of the failed jobs. In that case, `weightOf` says how many failures each sampled job stands for. `isWhole` is
 * true if `matches` contains every failed job.
 */
export function groupErrors(
  matches: Match<Failed>[],
  causes: Causes,
  now: number,
  isWhole: boolean,
  weightOf?: (match: Match<Failed>) => number,
): ErrorGroup[] {
  let start = now - 1000 * HISTOGRAM_BINS;
  for (const { time } of matches) if (hasTime(time) && time < start) start = time;
  const binOf = (time: number): number =>
    Math.min(HISTOGRAM_BINS - 1, Math.floor(((time - start) / (now - start)) * HISTOGRAM_BINS));
  const newFrom = earliestStart({ from: now - DEFAULT_PERIOD_MS });

  function describe(groups: JobsOfCause[], isVariant: boolean): ErrorGroup[] {
    const alike = groupBy(
      groups.map(({ cause }) => cause),
      describeFailure,
    );
    return groups
      .map((group) => ({ ...group, counted: tally(group.jobs, binOf, weightOf) }))
      .map(({ cause, counted, variants = [] }) => ({
        ...cause,
        ...counted,
        isActive: (counted.lastSeen ?? 0) >= now - ACTIVE_MS,
        isNew: isWhole && start < newFrom && (counted.firstSeen ?? 0) >= newFrom,
        needsRoot: alike.get(describeFailure(cause))!.some(({ root }) => root !== cause.root),
        variants: describe(variants, true),
        isVariant,
      }))
      .sort((a, b) => b.count - a.count || compareText(a.id, b.id));
  }
  return describe(rowsOf(matches, causes), false);
}

interface JobsOfCause {
  cause: Cause;
  jobs: Match<Failed>[];
  variants?: JobsOfCause[];
}

function rowsOf(matches: Match<Failed>[], causes: Causes): JobsOfCause[] {
  const split = (all: Match<Failed>[], level: 'row' | 'variant'): JobsOfCause[] =>
    [...groupBy(all, ({ tag }) => causes.get(tag.wording)![level])].map(([cause, jobs]) => ({ cause, jobs }));
  return split(matches, 'row').map((row) => {
    if (!causes.get(row.jobs[0]!.tag.wording)!.hasSiblings) return row;
    const variants = split(row.jobs, 'variant');
    // If a filter leaves only one variant of a row, that variant is shown in place of the row. An action on the row's
    // id would also change the jobs of the hidden variants.
    return variants.length === 1 ? variants[0]! : { ...row, variants };
  });
}

function tally(
  matches: Match<Failed>[],
  binOf: (time: number) => number,
  weightOf?: (match: Match<Failed>) => number,
): Omit<ErrorGroup, keyof Cause | 'needsRoot' | 'variants' | 'isVariant' | 'isActive' | 'isNew'> {
  const [functions, queues] = [new Map<string, number>(), new Map<string, number>()];
  const histogram = Array<number>(HISTOGRAM_BINS).fill(0);
  const { site } = matches[0]!.tag.wording;
  let [count, first, newest, isOneSite] = [0, Infinity, matches[0]!, true];
  for (const match of matches) {
    const { tag, time, ref } = match;
    const weight = weightOf?.(match) ?? 1;
    count += weight;
    functions.set(tag.func, (functions.get(tag.func) ?? 0) + weight);
    queues.set(ref.queue, (queues.get(ref.queue) ?? 0) + weight);
    isOneSite &&= tag.wording.site === site;
    if (!hasTime(time)) continue;
    if (time < first) first = time;
    if (time > newest.time) newest = match;
    histogram[binOf(time)]! += weight;
  }
  return {
    functions: commonestFirst(functions),
    frame: isOneSite ? site.frame : undefined,
    count: Math.round(count),
    queues: commonestFirst(queues),
    firstSeen: first < Infinity ? first : undefined,
    lastSeen: hasTime(newest.time) ? newest.time : undefined,
    histogram,
    sample: newest.ref,
  };
}

/** Returns the text that a group's row shows after the exception type. */
export function messageOfGroup({
  message,
  root,
  needsRoot,
}: Pick<ErrorGroup, 'message' | 'root' | 'needsRoot'>): string {
  if (root && hidesItsRoot({ message })) return withRoot(message, root);
  return needsRoot && root ? `from ${root}` : message;
}

export function describeGroup(group: ErrorGroup): string {
  return describeFailure({ type: group.type, message: messageOfGroup(group) });
}

/**
 * Sorts the error groups: first the groups that are both active and new, then the other active groups, then the
 * inactive groups. Within each of these three parts, the groups keep their order.
 */
export function activeFirst(groups: ErrorGroup[]): ErrorGroup[] {
  const rankOf = ({ isActive, isNew, variants }: ErrorGroup): number =>
    isActive ? (isNew || variants.some((variant) => variant.isNew) ? 0 : 1) : 2;
  return groups.toSorted((a, b) => rankOf(a) - rankOf(b));
}

/** Returns a flat list of error groups, in which each expanded group is followed by its subgroups (variants). */
export function withVariants(
  groups: ErrorGroup[],
  isOpen: (group: ErrorGroup) => boolean = () => true,
): ErrorGroup[] {
  return groups.flatMap((group) => (isOpen(group) ? [group, ...group.variants] : group));
}

/** Returns the text for a table's ERROR column. The text of a subgroup (variant) starts with a dash. */
export function errorCell(group: ErrorGroup): string {
  return (group.isVariant ? '- ' : '') + (group.isNew ? NEW_MARK : '') + describeGroup(group);
}
