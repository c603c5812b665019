/** Keeps work whose cost follows the data to a small share of the time. */
export class Throttle {
  #readyAt = 0;

  /** After work that took a millisecond, it rests for `restFactor` of them. */
  constructor(private readonly restFactor: number) {}

  get ready(): boolean {
    return performance.now() >= this.#readyAt;
  }

  wake(): void {
    this.#readyAt = 0;
  }

  /** Call with the time at which the work began. */
  rest(startedAt: number): void {
    const now = performance.now();
    this.#readyAt = now + (now - startedAt) * this.restFactor;
  }
}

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
