import type { Frame } from '../../model/failure.js';
import type { JobRef } from '../../model/job.js';
import { hasTime } from '../search/shelf-copy.js';
import type { Match } from '../search/shelf-follower.js';
import type { Cause } from './causes.js';

export const HISTOGRAM_BINS = 12;

export interface ErrorGroup {
  causeId: number;
  type: string;
  /** With the parts that differ between its jobs folded. */
  message: string;
  func: string;
  frame: Frame | undefined;
  /** Types of the exceptions behind it, in a chain or a group. */
  behind: string[];
  count: number;
  /** Those with the most failures first. */
  queues: string[];
  firstSeen: number | undefined;
  lastSeen: number | undefined;
  /** Failures over time. All groups share one span: from the first failure of any to now. */
  histogram: number[];
  /** Its newest job. */
  sample: JobRef;
}

interface Tally {
  count: number;
  queues: Map<string, number>;
  first: number;
  newest: Match<Cause>;
  histogram: number[];
}

/** Largest first. */
export function groupErrors(matches: Match<Cause>[], now: number): ErrorGroup[] {
  let start = now - 1000 * HISTOGRAM_BINS;
  for (const { time } of matches) if (hasTime(time) && time < start) start = time;
  const binWidth = (now - start) / HISTOGRAM_BINS;

  const tallies = new Map<Cause, Tally>();
  for (const match of matches) {
    const { tag, time, ref } = match;
    let tally = tallies.get(tag);
    if (!tally) {
      tally = {
        count: 0,
        queues: new Map(),
        first: Infinity,
        newest: match,
        histogram: Array<number>(HISTOGRAM_BINS).fill(0),
      };
      tallies.set(tag, tally);
    }
    tally.count++;
    tally.queues.set(ref.queue, (tally.queues.get(ref.queue) ?? 0) + 1);
    if (!hasTime(time)) continue;
    if (time < tally.first) tally.first = time;
    if (time > tally.newest.time) tally.newest = match;
    tally.histogram[Math.min(HISTOGRAM_BINS - 1, Math.floor((time - start) / binWidth))]!++;
  }

  const groups = [...tallies].map(([cause, { count, queues, first, newest, histogram }]) => ({
    causeId: cause.id,
    type: cause.type,
    message: cause.message,
    func: cause.func,
    frame: cause.frame,
    behind: cause.behind,
    count,
    queues: [...queues].sort((a, b) => b[1] - a[1]).map(([name]) => name),
    firstSeen: first < Infinity ? first : undefined,
    lastSeen: hasTime(newest.time) ? newest.time : undefined,
    histogram,
    sample: newest.ref,
  }));
  return groups.sort((a, b) => b.count - a.count || a.causeId - b.causeId);
}
