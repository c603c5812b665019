import type { ServerInfo } from '../../model/server.js';
import { clamp } from '../../util/collections.js';
import { MINUTE_MS } from '../../util/time.js';

/**
 * Redis counts as slow when an answer takes longer than `from`, and as normal again when an answer takes less than
 * `until`. The two limits differ, so that the pace does not change at every poll.
 */
const SLOW_MS = { from: 250, until: 150 };
/** The pace changes only after this many answers in a row are on the other side of the limit. */
const ANSWERS = 2;
/** A poll has up to four round trips. With this factor, rqtop waits for a slow Redis at most a third of the time. */
const INTERVAL_PER_ANSWER = 12;
const LONGEST_INTERVAL_MS = 10_000;
/** While nothing happens, polls are up to this far apart, so that the next change still shows within 3 s. */
const IDLE_INTERVAL_MS = 2000;
/** While Redis is slow, change detection still runs this often, so that a finding is never very old. */
const BACKGROUND_EVERY_MS = MINUTE_MS;

/** Decides how often to read Redis. A Redis that answers slowly is overloaded, and rqtop must not add to its load. */
export class Pace {
  isSlow = false;
  #isIdle = false;
  #streak = 0;
  #waitedMs = 0;
  #backgroundAt = -Infinity;

  constructor(private readonly usualMs: number) {}

  /** The time from the start of one poll to the start of the next. */
  get intervalMs(): number {
    // After the first quick answer, the next poll comes soon, so that rqtop is back to normal without delay.
    if (this.#streak > 0) return this.usualMs;
    if (!this.isSlow)
      return this.#isIdle ? clamp(IDLE_INTERVAL_MS, this.usualMs, 2 * this.usualMs) : this.usualMs;
    const slowMs = clamp(INTERVAL_PER_ANSWER * this.#waitedMs, 2 * this.usualMs, LONGEST_INTERVAL_MS);
    return Math.max(this.usualMs, 1000 * Math.round(slowMs / 1000));
  }

  /** Call this after each poll. `isIdle` is true if the poll found that nothing is happening. */
  observe({ waitedMs }: ServerInfo, isIdle = false): void {
    this.#isIdle = isIdle;
    this.#waitedMs = waitedMs;
    const isOtherSide = this.isSlow ? waitedMs < SLOW_MS.until : waitedMs > SLOW_MS.from;
    this.#streak = isOtherSide ? this.#streak + 1 : 0;
    if (this.#streak === ANSWERS) [this.isSlow, this.#streak] = [!this.isSlow, 0];
  }

  /** Whether background reads may run now. If so, the caller is expected to run them. */
  takeBackgroundTurn(): boolean {
    const now = performance.now();
    if (this.isSlow && now - this.#backgroundAt < BACKGROUND_EVERY_MS) return false;
    this.#backgroundAt = now;
    return true;
  }
}
