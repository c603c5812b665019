// Keeps the console's changes up to date in the background, so that no poll and no key press waits for them.
import { asProblem } from '../../../util/problem.js';
import { Throttle } from '../../../util/throttle.js';
import type { Monitor } from '../../monitor.js';
import { type Changes, ChangeWatch } from './change-watch.js';

/** The time between two reads. It grows when reads are slow, but a finding must not be out of date for long. */
const EVERY_MS = { least: 3000, most: 10_000 };

export class LiveChanges {
  readonly #watch: ChangeWatch;
  readonly #throttle = new Throttle(20);
  #isReading = false;
  #readAt = -Infinity;
  #isExpired = false;

  constructor(
    monitor: Monitor,
    private readonly onChange: (changes: Changes) => void,
  ) {
    this.#watch = new ChangeWatch(monitor);
  }

  /** Starts a read if one is due. Call this after each poll. */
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
      .then(this.onChange, asProblem)
      .finally(() => {
        this.#isReading = false;
        // There is no pause after the first read, because it is much slower than the later ones.
        if (!isFirst) this.#throttle.rest(startedAt);
      });
  }

  /** Makes the next poll read again. Call this after an action. */
  expire(): void {
    this.#isExpired = true;
  }
}
