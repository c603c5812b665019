// Keeps top current for the console: a first answer at once, and the exact one when it has been read.
import { asProblem } from '../../util/problem.js';
import { Memo, Throttle } from '../../util/throttle.js';
import type { Monitor } from '../monitor.js';
import { DEFAULT_WINDOW_MS, Load, type Top } from './load.js';
import type { Grouping } from './rows.js';

export interface TopRequest {
  by: Grouping;
  withBytes: boolean;
}

/** Sizes change slowly, and cost a command for each key. */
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

  /** Only the first answer, and the first with sizes, wait for Redis. `polls` starts reading for a later one. */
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

  /** After an action, the next poll reads again whatever that costs. */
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
    // The poll reports a lost link, and the next reading carries on where this one stopped.
    void this.#load
      .read(true)
      .then(() => this.onChange(), asProblem)
      .finally(() => {
        this.#isReading = false;
        this.#urgency++;
        // The first reading is of everything, and says nothing of what the next will cost.
        if (this.#hasCaughtUp) this.#throttle.rest(startedAt);
        this.#hasCaughtUp = true;
      });
  }
}
