// Keeps the console's top screen up to date. The first result comes immediately, and may be an estimate. The exact
// result follows when all the jobs have been read.
import { asProblem } from '../../util/problem.js';
import { Memo, Throttle } from '../../util/throttle.js';
import type { Monitor } from '../monitor.js';
import { DEFAULT_WINDOW_MS, Load, type Top } from './load.js';
import type { Grouping } from './rows.js';

export interface TopRequest {
  by: Grouping;
  withBytes: boolean;
}

/**
 * The time between two reads of the jobs' memory sizes. The time is long because the sizes change slowly, and reading
 * them takes one Redis command for each key.
 */
const SIZES_EVERY_MS = 30_000;

export class LiveTop {
  readonly #load: Load;
  readonly #memo = new Memo<Top>();
  readonly #throttle = new Throttle(3);
  #version = 0;
  #urgency = 0;
  #request = '';
  #isReading = false;
  #hasCaughtUp = false;
  #sizedAt = -Infinity;

  constructor(
    monitor: Monitor,
    private readonly onChange: () => void,
  ) {
    this.#load = new Load(monitor, DEFAULT_WINDOW_MS);
  }

  /**
   * Returns the current table. Most calls are quick. A call waits for a large read only if it is the first call, or if
   * the memory sizes must be refreshed. If `polls` is true, this method also starts reading jobs in the background. A
   * later call includes those jobs in its table.
   */
  async read({ by, withBytes }: TopRequest, polls: boolean): Promise<Top> {
    const load = this.#load;
    const isFirst = this.#version === 0;
    await (isFirst ? load.read(false) : load.readRunning());
    if (withBytes && performance.now() - this.#sizedAt > SIZES_EVERY_MS) {
      await load.readSizes();
      this.#sizedAt = performance.now();
    }
    if (isFirst || polls) this.#catchUp();
    if (this.#request !== (this.#request = `${by} ${withBytes}`)) this.#urgency++;
    return this.#memo.get(++this.#version, this.#urgency, () => load.top(by, withBytes));
  }

  /** Ends the pause between background reads, so that the next poll reads the jobs again. Call this after an action. */
  expire(): void {
    this.#throttle.wake();
  }

  stop(): void {
    this.#load.stop();
  }

  #catchUp(): void {
    if (this.#isReading || !this.#throttle.ready) return;
    this.#isReading = true;
    const startedAt = performance.now();
    // A lost connection is ignored here because the poll reports it. The next read continues where this read stopped.
    void this.#load
      .read(true)
      .then(() => this.onChange(), asProblem)
      .finally(() => {
        this.#isReading = false;
        this.#urgency++;
        // There is no pause after the first read. That read covers every job, so it is much slower than later reads.
        if (this.#hasCaughtUp) this.#throttle.rest(startedAt);
        this.#hasCaughtUp = true;
      });
  }
}
