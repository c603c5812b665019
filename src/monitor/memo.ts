import { Throttle } from './throttle.js';

/** A value that is costly to work out, and may be a little old. */
export class Memo<Value> {
  readonly #throttle = new Throttle(20);
  #cached: { version: number; urgency: number; value: Value } | undefined;

  /** A new `version` is worked out when there is time; a new `urgency` at once. */
  get(version: number, urgency: number, compute: () => Value): Value {
    const cached = this.#cached;
    if (cached?.urgency === urgency && (cached.version === version || !this.#throttle.ready))
      return cached.value;
    const startedAt = performance.now();
    this.#cached = { version, urgency, value: compute() };
    this.#throttle.rest(startedAt);
    return this.#cached.value;
  }
}
