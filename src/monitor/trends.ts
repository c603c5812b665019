import type { Tally } from '../backends/backend.js';
import { sum } from '../model/collections.js';
import { queueKey } from '../model/queue.js';
import type { Overview } from './overview.js';

/** Where a backlog is heading: the time that it needs to drain, or why there is none. */
export type Outlook = number | 'growing' | 'steady' | undefined;

export interface TrendReading {
  /** Per second, oldest first. Empty until two polls have been made. */
  finished: number[];
  failed: number[];
  backlog: number[];
  /** By queue key; the whole server's is under ALL_QUEUES. */
  outlooks: Map<string, Outlook>;
}

export const ALL_QUEUES = 'all';
const HISTORY = 60;
const OUTLOOK_SAMPLES = 30;
/** A backlog has turned once it has kept its new direction for this many polls. */
const TURN_SAMPLES = 5;

interface Sample {
  time: number;
  pending: number;
}

/** Turns a series of overviews into rates. */
export class Trends {
  #previous: { time: number; tallies: Map<string, Tally> } | undefined;
  #finished: number[] = [];
  #failed: number[] = [];
  #backlogs = new Map<string, Sample[]>();

  observe(overview: Pick<Overview, 'now' | 'tallies' | 'queues'>): TrendReading {
    const { now, tallies, queues } = overview;
    const previous = this.#previous;
    if (previous && now > previous.time) {
      const rate = (counter: 'finished' | 'failed'): number =>
        (sum(tallies.map((tally) => gain(tally, counter, previous))) * 1000) / (now - previous.time);
      this.#finished = appended(this.#finished, rate('finished'));
      this.#failed = appended(this.#failed, rate('failed'));
    }
    this.#previous = { time: now, tallies: new Map(tallies.map((tally) => [tally.source, tally])) };

    const sizes = queues.map((queue): [string, number] => [queueKey(queue), queue.counts.pending ?? 0]);
    sizes.push([ALL_QUEUES, sum(sizes.map(([, pending]) => pending))]);
    this.#backlogs = new Map(
      sizes.map(([key, pending]) => [key, appended(this.#backlogs.get(key) ?? [], { time: now, pending })]),
    );
    return {
      finished: this.#finished,
      failed: this.#failed,
      backlog: this.#backlogs.get(ALL_QUEUES)!.map((sample) => sample.pending),
      outlooks: new Map([...this.#backlogs].map(([key, samples]) => [key, outlookOf(samples)])),
    };
  }
}

function appended<Item>(items: Item[], item: Item): Item[] {
  return [...items.slice(1 - HISTORY), item];
}

/** A source that is new counts from zero only if it was born since the last poll. */
function gain(
  tally: Tally,
  counter: 'finished' | 'failed',
  previous: { time: number; tallies: Map<string, Tally> },
): number {
  const before = previous.tallies.get(tally.source);
  if (before) return Math.max(0, tally[counter] - before[counter]);
  // The slack is for a worker that registered while that poll was under way.
  return tally.since !== undefined && tally.since > previous.time - 1000 ? tally[counter] : 0;
}

function outlookOf(history: Sample[]): Outlook {
  const samples = sinceLastTurn(sinceLastJump(history.slice(-OUTLOOK_SAMPLES)));
  const [first, last] = [samples[0]!, samples.at(-1)!];
  if (last.pending === 0 || samples.length < 3) return undefined;
  const drained = first.pending - last.pending;
  // A busy queue that is keeping up wobbles by a job or two.
  if (drained >= -2 && drained <= 0) return 'steady';
  return drained < 0 ? 'growing' : (last.pending * (last.time - first.time)) / drained;
}

/** A bulk requeue or cancel is a step, not a trend. */
function sinceLastJump(samples: Sample[]): Sample[] {
  const steps = samples.slice(1).map((sample, index) => Math.abs(sample.pending - samples[index]!.pending));
  const typical = steps.toSorted((a, b) => a - b)[Math.floor((steps.length - 1) / 2)] ?? 0;
  return samples.slice(steps.findLastIndex((step) => step > 20 + 10 * typical) + 1);
}

function sinceLastTurn(samples: Sample[]): Sample[] {
  const sizes = samples.map(({ pending }) => pending);
  const turns = [Math.max(...sizes), Math.min(...sizes)].map((extreme) => sizes.indexOf(extreme));
  return samples.slice(Math.max(0, ...turns.filter((index) => index <= sizes.length - TURN_SAMPLES)));
}
