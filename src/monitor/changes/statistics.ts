// The statistical tests that decide whether a measurement, such as a failure rate, has changed. Each test returns a
// log-likelihood ratio. This number compares two assumptions: "something has changed" and "nothing has changed". The
// higher the number, the better the first assumption explains the data. A log-likelihood ratio of 12 means odds of
// about 160,000 to 1.
import { MINUTE_MS } from '../../util/time.js';
import { countOf, type Timed } from './evidence.js';

/**
 * The log-likelihood ratio that a test must reach before rqtop reports a problem. The limit is high because rqtop tests
 * every cause of failure and every function at many points in time, and each test could pass by chance.
 */
export const CONVINCING = 12;
/** A rate or a run time counts as changed only if it has grown by at least this factor. */
export const FAR = 3;
/** A problem is reported as a change only if it affects at least this many jobs. */
export const FEWEST_JOBS = 5;

/**
 * Measures how surprising it is to see `count` events instead of the `expected` number. The result is a log-likelihood
 * ratio, and is 0 if `count` is not above `expected`.
 */
export function excessOf(count: number, expected: number): number {
  return count > expected ? count * Math.log(count / expected) - (count - expected) : 0;
}

/**
 * Measures how clearly a property, such as "ran slowly", is more common in the first group than in the second group.
 * The result is a log-likelihood ratio. Each group is a pair: the number of members with the property, and the total
 * number of members.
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
  /**
   * The length of the burst, which is a period with many events. A burst that is shorter than a minute counts as one
   * minute long, because jobs are often enqueued in batches.
   */
  lengthMs: number;
}

export function burstOf<Event extends Timed>(events: Event[]): Burst<Event> {
  const [since, last] = [events[0]!.time, events.at(-1)!.time];
  return { events, since, last, count: countOf(events), lengthMs: Math.max(MINUTE_MS, last - since) };
}

/**
 * Finds the "burst": the period in which the rate of events is most clearly above `usualRate`. `events` must be sorted
 * by time. The rate during the burst is not known in advance, so this function tries a range of rates, and makes one
 * pass over the events for each rate.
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
    for (let index = 0; index < events.length; index++) {
      const { time, weight } = events[index]!;
      if (index > 0) ratio -= (rate - usualRate) * (time - events[index - 1]!.time);
      if (ratio <= 0) ratio = 0;
      if (ratio === 0) from = index;
      ratio += weight * gain;
      if (ratio > (best?.ratio ?? 0)) best = { ratio, from, to: index };
    }
  }
  return best && burstOf(events.slice(best.from, best.to + 1));
}

/**
 * Returns when a burst (a period with many events) ended. Returns undefined if the burst may still be going on, because
 * the time since the last event could be a normal gap between two events.
 */
export function endOf({ events, last, since }: Burst<Timed>, now: number): number | undefined {
  const longestGap = events.reduce(
    (most, { time }, index) => Math.max(most, time - (events[index - 1]?.time ?? time)),
    0,
  );
  const meanGap = (last - since) / events.length;
  return now - last > Math.max(MINUTE_MS, 2 * longestGap, CONVINCING * meanGap) ? last : undefined;
}

/** Returns the highest number of events in any period of `lengthMs`. `events` must be sorted by time. */
export function worstWithin(events: Timed[], lengthMs: number): number {
  let [worst, from, between] = [0, 0, 0];
  for (const { time, weight } of events) {
    between += weight;
    for (; events[from]!.time < time - lengthMs; from++) between -= events[from]!.weight;
    // A job in a sample also represents the unread jobs next to it, but those jobs may be outside the period. So the
    // first job of the period counts as one job only.
    worst = Math.max(worst, between - events[from]!.weight + 1);
  }
  return worst;
}

/**
 * Returns the index at which the numbers in `values` most clearly change from a lower level to a higher level. At least
 * `FEWEST_JOBS` numbers must be on each side of the index.
 */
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
