import { isHeldQueue } from '../../model/held.portable.js';
import { isUnserved, type Queue, queueKey } from '../../model/queue.js';
import { sum } from '../../util/collections.js';
import { type DrainTime, drainTimeOf, type Sample, WOBBLE, worstOf } from './drain-time.js';
import type { Overview } from './overview.js';
import { RunTotals } from './run-totals.js';

export interface RateReading {
  /** Finished jobs per second at each poll, oldest first. The list is empty until two polls have been made. */
  finished: number[];
  /** Failed jobs per second, for the same polls as `finished`. */
  failed: number[];
  /** The number of pending jobs at each poll, oldest first. */
  backlog: number[];
  /** The time until each queue is empty, keyed by `queueKey`. The map also has a value for all queues together. */
  drainTimes: Map<string, DrainTime>;
}

const HISTORY = 60;

/** Computes rates, such as finished jobs per second, from the results of successive polls. */
export class Rates {
  readonly #totals = new RunTotals();
  #previousTime = Infinity;
  #finished: number[] = [];
  #failed: number[] = [];
  #backlogs = new Map<string, Sample[]>();

  observe(overview: Pick<Overview, 'now' | 'runCounters' | 'queues' | 'suspended'>): RateReading {
    const { now, runCounters, queues, suspended } = overview;
    const runs = this.#totals.add(runCounters, now);
    const seconds = (now - this.#previousTime) / 1000;
    if (seconds > 0) {
      this.#finished = appended(this.#finished, runs.finished / seconds);
      this.#failed = appended(this.#failed, runs.failed / seconds);
    }
    this.#previousTime = now;

    // Held jobs do not count as part of the backlog.
    const waiting = queues.filter(({ name }) => !isHeldQueue(name));
    const sizes = waiting.map((queue): [string, number] => [queueKey(queue), queue.counts.pending ?? 0]);
    sizes.push([queueKey(undefined), sum(sizes.map(([, pending]) => pending))]);
    const before = this.#backlogs;
    this.#backlogs = new Map();
    for (const [key, pending] of sizes) {
      const samples = before.get(key) ?? [];
      if (samples.push({ time: now, pending }) > HISTORY) samples.shift();
      this.#backlogs.set(key, samples);
    }
    return {
      finished: this.#finished,
      failed: this.#failed,
      backlog: this.#backlogs.get(queueKey(undefined))!.map((sample) => sample.pending),
      drainTimes: this.#drainTimes(queues, suspended),
    };
  }

  #drainTimes(queues: Queue[], suspended: boolean): Map<string, DrainTime> {
    const drainTimes = new Map([...this.#backlogs].map(([key, samples]) => [key, drainTimeOf(samples)]));
    for (const queue of queues) {
      if (isHeldQueue(queue.name)) drainTimes.set(queueKey(queue), 'held');
      else if (isUnserved(queue)) drainTimes.set(queueKey(queue), 'no worker');
      else if (suspended && queue.workers && queue.counts.pending)
        drainTimes.set(queueKey(queue), 'suspended');
    }
    const backedUp = queues.filter(
      (queue) =>
        isUnserved(queue) ||
        (!isHeldQueue(queue.name) && (queue.counts.pending ?? 0) > (suspended ? 0 : WOBBLE)),
    );
    if (backedUp.length > 0)
      drainTimes.set(queueKey(undefined), worstOf(backedUp.map((queue) => drainTimes.get(queueKey(queue)))));
    return drainTimes;
  }
}

function appended<Item>(items: Item[], item: Item): Item[] {
  return [...items.slice(1 - HISTORY), item];
}
