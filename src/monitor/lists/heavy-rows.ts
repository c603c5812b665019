import { type Job, type JobRef, refKey } from '../../model/job.js';
import { cutNote } from '../../util/format.js';
import type { Monitor } from '../monitor.js';

const HEAVY_CHARS = 20_000;
const KEPT_MS = 30_000;

/** Reads job rows. A row with a huge traceback is cached, so that the traceback is not fetched again at each poll. */
export class HeavyRows {
  readonly #kept = new Map<string, { job: Job; until: number }>();

  constructor(private readonly monitor: Monitor) {}

  async read(refs: JobRef[]): Promise<Job[]> {
    const now = performance.now();
    for (const [key, { until }] of this.#kept) if (until < now) this.#kept.delete(key);
    const known = refs.map((ref) => this.#kept.get(keyOf(ref))?.job);
    const fresh = (await this.monitor.jobs(refs.filter((_, index) => !known[index]))).values();
    return refs.map((ref, index) => {
      const job = known[index] ?? fresh.next().value!;
      if (known[index]) return { ...job, ref };
      if (!job.failure || job.failure.text.length < HEAVY_CHARS) return job;
      // The failure is copied, because in V8 a substring keeps the whole traceback in memory.
      const light = {
        ...job,
        failure: structuredClone({ ...job.failure, text: cutNote('a row needs only its summary') }),
      };
      this.#kept.set(keyOf(ref), { job: light, until: now + KEPT_MS });
      return light;
    });
  }
}

/**
 * The cache key includes the score, which changes when a job fails again. A job that never expires keeps its score, so
 * its row can be out of date for up to KEPT_MS.
 */
function keyOf(ref: JobRef): string {
  return `${refKey(ref)}\n${ref.state}\n${ref.score}`;
}
