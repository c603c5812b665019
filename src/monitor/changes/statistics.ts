// The statistical tests of change detection. Each test gives a log-likelihood ratio: how much better "something has
// changed" explains the data than "nothing has changed" does. A ratio of 12 means odds of about 160,000 to 1.
import { MINUTE_MS } from '../../util/time.js';
import { countOf, type Timed } from './evidence.js';

/** The ratio that counts as a change. It is high because every cause and function is tested at many points in time. */
export const CONVINCING = 12;
/** A change is reported only if a rate or a run time has grown by at least this factor. */
export const FAR = 3;
/** No change is reported for fewer jobs than this. */
export const FEWEST_JOBS = 5;

/** The log-likelihood ratio for seeing `count` events where `expected` were expected. It is 0 if there were fewer. */
export function excessOf(count: number, expected: number): number {
  return count > expected ? count * Math.log(count / expected) - (count - expected) : 0;
}

/**
 * The log-likelihood ratio for "a larger share of the first group has the property than of the second". Each group is
 * given as the number that have the property, and the size of the group.
 */
export function contrastOf([hits, size]: [number, number], [otherHits, otherSize]: [number, number]): number {
  if (!(hits / size > otherHits / otherSize)) return 0;
  const part = (count: number, total: number): number => (count > 0 ? count * Math.log(count / total) : 0);
  const fit = (count: number, total: number): number => part(count, total) + part(total - count, total);
  return fit(hits, size) + fit(otherHits, otherSize) - fit(hits + otherHits, size + otherSize);
}

export interface Burst<Event> {
  events: Event[];
  since: number;
  last: number;
  count: number;
  /** The length of the burst. A shorter burst counts as a minute, because jobs are often enqueued in batches. */
  lengthMs: number;
}

export function burstOf<Event extends Timed>(events: Event[]): Burst<Event> {
  const [since, last] = [events[0]!.time, events.at(-1)!.time];
  return { events, since, last, count: countOf(events), lengthMs: Math.max(MINUTE_MS, last - since) };
}

/**
 * Finds the period in which the events are most clearly above `usualRate`. `events` must be in order of time. The rate
 * inside that period is unknown, so a range of rates is tried, each with one pass over the events.
 */
export function strongestBurst<Event extends Timed>(
  events: Event[],
  usualRate: number,
): Burst<Event> | undefined {
  let best: { ratio: number; from: number; to: number } | undefined;
  const highest = countOf(events) / 1000;
  for (let rate = 2 * usualRate; rate < 2 * Math.max(highest, 2 * usualRate); rate *= 2) {
    const gain = Math.log(rate / usualRate);
    let [ratio, from] = [0, 0];
    for (const [index, { time, weight }] of events.entries()) {
      ratio -= (rate - usualRate) * (time - (events[index - 1]?.time ?? time));
      if (ratio <= 0) [ratio, from] = [0, index];
      ratio += weight * gain;
      if (ratio > (best?.ratio ?? 0)) best = { ratio, from, to: index };
    }
  }
  return best && burstOf(events.slice(best.from, best.to + 1));
}

/** Returns when a burst ended, or undefined if the silence since its last event is no longer than it may well be. */
export function endOf({ events, last, since }: Burst<Timed>, now: number): number | undefined {
  const longestGap = events.reduce(
    (most, { time }, index) => Math.max(most, time - (events[index - 1]?.time ?? time)),
    0,
  );
  const meanGap = (last - since) / events.length;
  return now - last > Math.max(MINUTE_MS, 2 * longestGap, CONVINCING * meanGap) ? last : undefined;
}

/** Returns the most events that any period of this length has had. `events` must be in order of time. */
export function worstWithin(events: Timed[], lengthMs: number): number {
  let [worst, from, between] = [0, 0, 0];
  for (const { time, weight } of events) {
    between += weight;
    for (; events[from]!.time < time - lengthMs; from++) between -= events[from]!.weight;
    // A sampled job stands for its neighbours too, but they may lie outside the period. So the first job counts as one.
    worst = Math.max(worst, between - events[from]!.weight + 1);
  }
  return worst;
}

/** Returns the position at which the values most clearly step up, with at least `FEWEST_JOBS` values on each side. */
export function strongestStep(values: number[]): number | undefined {
  const mean = values.reduce((total, value) => total + value, 0) / values.length;
  let [best, bestScore, below]: [number | undefined, number, number] = [undefined, 0, 0];
  for (let before = 1; before <= values.length - FEWEST_JOBS; before++) {
    below += mean - values[before - 1]!;
    const score = below / Math.sqrt(before * (values.length - before));
    if (before >= FEWEST_JOBS && score > bestScore) [best, bestScore] = [before, score];
  }
  return best;
}
