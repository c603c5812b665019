// Runs change detection (the search for new errors, floods and so on) for the console. The work runs in the background,
// so that it never delays a poll or the response to a key press.
import { asProblem } from '../../../util/problem.js';
import { Throttle } from '../../../util/throttle.js';
import type { Monitor } from '../../monitor.js';
import type { Evidence } from '../evidence.js';
import { type Changes, ChangeWatch } from './change-watch.js';

/**
 * The time between two runs of change detection. `most` is used when the runs are slow. The time is never longer than
 * `most`, because a finding must not be out of date for long.
 */
const EVERY_MS = { least: 3000, most: 10_000 };

export class LiveChanges {
  readonly #watch: ChangeWatch;
  readonly #throttle = new Throttle(20);
  #isReading = false;
  #readAt = -Infinity;
  #isExpired = false;

  constructor(
    monitor: Monitor,
    private readonly onChange: (changes: Changes & { evidence: Evidence }) => Promise<void>,
  ) {
    this.#watch = new ChangeWatch(monitor);
  }

  /** Starts a run of change detection if a run is due. Call this method after each poll. */
  catchUp(): void {
    const startedAt = performance.now();
    const isDue =
      this.#isExpired || startedAt - this.#readAt >= (this.#throttle.ready ? EVERY_MS.least : EVERY_MS.most);
    if (this.#isReading || !isDue) return;
    const isFirst = this.#readAt === -Infinity;
    [this.#isReading, this.#isExpired, this.#readAt] = [true, false, startedAt];
    // A lost connection is ignored here because the poll reports it.
    void this.#watch
      .read()
      .then(this.onChange)
      .catch(asProblem)
      .finally(() => {
        this.#isReading = false;
        // A slow read normally delays the next read. The first read is an exception, because it is always much slower
        // than later reads.
        if (!isFirst) this.#throttle.rest(startedAt);
      });
  }

  /** Makes change detection run again after the next poll. Call this method after an action has changed jobs. */
  expire(): void {
    this.#isExpired = true;
  }
}
