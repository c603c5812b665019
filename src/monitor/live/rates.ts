import type { RunCounter } from '../../backends/backend.js';
import { isHeldQueue } from '../../model/held.portable.js';
import { isUnserved, type Queue, queueKey } from '../../model/queue.js';
import { sum } from '../../util/collections.js';
import { type DrainTime, drainTimeOf, type Sample, WOBBLE, worstOf } from './drain-time.js';
import type { Overview } from './overview.js';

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
  #previous: { time: number; runCounters: Map<string, RunCounter> } | undefined;
  #finished: number[] = [];
  #failed: number[] = [];
  #backlogs = new Map<string, Sample[]>();

  observe(overview: Pick<Overview, 'now' | 'runCounters' | 'queues' | 'suspended'>): RateReading {
    const { now, runCounters, queues, suspended } = overview;
    const previous = this.#previous;
    if (previous && now > previous.time) {
      const rate = (counter: 'finished' | 'failed'): number =>
        (sum(runCounters.map((runs) => gain(runs, counter, previous))) * 1000) / (now - previous.time);
      this.#finished = appended(this.#finished, rate('finished'));
      this.#failed = appended(this.#failed, rate('failed'));
    }
    this.#previous = { time: now, runCounters: new Map(runCounters.map((runs) => [runs.source, runs])) };

    // Held jobs do not count as part of the backlog.
    const waiting = queues.filter(({ name }) => !isHeldQueue(name));
    const sizes = waiting.map((queue): [string, number] => [queueKey(queue), queue.counts.pending ?? 0]);
    sizes.push([queueKey(undefined), sum(sizes.map(([, pending]) => pending))]);
    this.#backlogs = new Map(
      sizes.map(([key, pending]) => [key, appended(this.#backlogs.get(key) ?? [], { time: now, pending })]),
    );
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

/**
 * Returns how many jobs a worker has finished or failed since the last poll. If the worker started after that poll, all
 * its jobs are counted. If the worker started earlier but that poll did not see the worker, the number is unknown and 0
 * is returned.
 */
function gain(
  runs: RunCounter,
  counter: 'finished' | 'failed',
  previous: { time: number; runCounters: Map<string, RunCounter> },
): number {
  const before = previous.runCounters.get(runs.source);
  if (before && before.since === runs.since) return Math.max(0, runs[counter] - before[counter]);
  // The margin of 1000 ms allows for a worker that registered while the previous poll was running.
  return runs.since !== undefined && runs.since > previous.time - 1000 ? runs[counter] : 0;
}
