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
