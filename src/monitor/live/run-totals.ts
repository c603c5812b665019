import type { RunCounter } from '../../backends/backend.js';
import { MINUTE_MS } from '../../util/time.js';

/** The runs that have ended between two readings. */
export interface Runs {
  finished: number;
  failed: number;
  /** True if some runs may have been missed, or were counted from a sample. */
  estimated: boolean;
}

/** The record of a worker that has exited stays in Redis for a minute, and must not be counted again in that time. */
const REMEMBER_MS = 10 * MINUTE_MS;
/** This margin allows for a worker that registered while the first reading was being made. */
const MARGIN_MS = 1000;

/** Turns the workers' counters, which only grow, into the number of runs since the previous reading. */
export class RunTotals {
  readonly #known = new Map<string, RunCounter & { seenAt: number }>();
  #startedAt: number | undefined;

  /** Returns the runs since the previous call. `counters` may contain only some of the workers. */
  add(counters: RunCounter[], now: number): Runs {
    const runs = { finished: 0, failed: 0, estimated: false };
    const isFirst = this.#startedAt === undefined;
    const startedAt = (this.#startedAt ??= now);
    for (const counter of counters) {
      const { source, since, estimated = false } = counter;
      const before = this.#known.get(source);
      // Two readings can arrive out of order, so this one may describe a worker that has been replaced already.
      if (before && (since ?? Infinity) < (before.since ?? -Infinity)) continue;
      const isSame = before !== undefined && before.since === since;
      const isNew = !isFirst && (since ?? -Infinity) > (before?.since ?? startedAt - MARGIN_MS);
      // All the runs of a new worker count. For an older worker, the first reading is only the starting point.
      const base = isSame ? before : isNew ? { finished: 0, failed: 0 } : counter;
      const [finished, failed] = [
        Math.max(counter.finished, base.finished),
        Math.max(counter.failed, base.failed),
      ];
      runs.finished += finished - base.finished;
      runs.failed += failed - base.failed;
      // A new worker erases the counters of an old worker with the same name, so the old worker's last runs may be lost.
      runs.estimated ||= estimated || (before !== undefined && !isSame);
      this.#known.set(source, { source, since, finished, failed, seenAt: now });
    }
    if (this.#known.size > counters.length)
      for (const [source, { seenAt }] of this.#known)
        if (now - seenAt > REMEMBER_MS) this.#known.delete(source);
    return runs;
  }
}
