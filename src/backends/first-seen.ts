const KEPT_MS = 3_600_000;

/** Remembers when this process first saw each job in a state for which Redis stores no timestamp. */
export class FirstSeen {
  readonly #seen = new Map<string, { first: number; last: number }>();

  /**
   * `key` is a string that identifies one run of a job, so the caller must use a new string when the job runs again.
   * Returns the milliseconds since this string was first seen.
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
