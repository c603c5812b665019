const KEPT_MS = 3_600_000;

/**
 * Measures how long a job has been in a state, for cases where Redis does not store when that state began. The time is
 * counted from the moment when this rqtop process first saw the job in that state.
 */
export class FirstSeen {
  readonly #seen = new Map<string, { first: number; last: number }>();

  /**
   * Returns the milliseconds since this method was first called with `key`. `key` is not a Redis key. It identifies one
   * run of a job, for example by the job id and `enqueued_at`. A new run of the job must use a different `key`.
   */
  age(key: string, now: number): number {
    const seen = this.#seen.get(key) ?? { first: now, last: now };
    seen.last = now;
    this.#seen.set(key, seen);
    return now - seen.first;
  }

  /** Forgets jobs that have not been seen for an hour. */
  forgetOld(now: number): void {
    for (const [key, { last }] of this.#seen) if (last < now - KEPT_MS) this.#seen.delete(key);
  }
}
