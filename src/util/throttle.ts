/** Limits repeated work to a small share of the time. The longer one run takes, the longer the pause after it. */
export class Throttle {
  #readyAt = 0;

  /** The pause after each run is `restFactor` times as long as the run itself. */
  constructor(private readonly restFactor: number) {}

  get ready(): boolean {
    return performance.now() >= this.#readyAt;
  }

  wake(): void {
    this.#readyAt = 0;
  }

  /** Starts the pause. Call this method when the work ends, with the `performance.now()` at which it began. */
  rest(startedAt: number): void {
    const now = performance.now();
    this.#readyAt = now + (now - startedAt) * this.restFactor;
  }
}

/** Caches a value that is expensive to compute and that is allowed to be slightly out of date. */
export class Memo<Value> {
  readonly #throttle = new Throttle(20);
  #cached: { version: number; urgency: number; value: Value } | undefined;

  /**
   * Returns the cached value, or calls `compute` to get a new one. `version` and `urgency` are counters. The caller
   * changes `version` when the new value can wait. `compute` then runs only if the throttle's pause is over. The caller
   * changes `urgency` when the new value cannot wait. `compute` then runs immediately.
   */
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

/** Returns a function that calls `compute` only if one of the arguments differs from the previous call. */
export function rememberLast<Args extends unknown[], Value>(
  compute: (...args: Args) => Value,
): (...args: Args) => Value {
  let last: { args: Args; value: Value } | undefined;
  return (...args) => {
    if (!last?.args.every((argument, index) => argument === args[index]))
      last = { args, value: compute(...args) };
    return last.value;
  };
}
