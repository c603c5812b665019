// Collects the recently ended jobs for the top screen. rqtop keeps them in memory even after they expire in Redis.
import type { JobList } from '../../backends/job-lists/job-list.js';
import { entryKey, type JobRef } from '../../model/job.js';
import { sum } from '../../util/collections.js';
import { READ_WHOLE } from '../lists/sample.js';
import type { Seen } from './rows.js';

const CHUNK = 500;

export class EndedJobs {
  /** The ended jobs, keyed by registry member and score. A job that runs again gets a new score, so each run counts. */
  readonly #seen = new Map<string, Seen>();
  /**
   * The jobs that the last read ignored, because they were too old or did not match the filter. Each item is the result
   * of `entryKey` for one job.
   */
  #passed = new Set<string>();
  /** True if the last read was complete. The next read can then stop at the first chunk that has only known jobs. */
  #isCaughtUp = false;

  constructor(
    private readonly jobLists: () => JobList[],
    private readonly read: (refs: JobRef[]) => Promise<{ endedAt: number; seen: Seen | undefined }[]>,
  ) {}

  since(from: number): Seen[] {
    return [...this.#seen.values()].filter(({ endedAt = 0 }) => endedAt >= from);
  }

  /** Reads the new jobs that ended after `from`. Resolves to false if the read stopped early, after `budget` jobs. */
  async catchUp(from: number, budget: number, signal: AbortSignal): Promise<boolean> {
    for (const [key, { endedAt = 0 }] of this.#seen) if (endedAt < from) this.#seen.delete(key);
    const passed = new Set<string>();
    let left = budget;
    /** Reads the jobs in `refs` that are not known yet. Resolves to true if any job in `refs` ended after `from`. */
    const take = async (refs: JobRef[]): Promise<boolean> => {
      const fresh = refs.filter((ref) => {
        const key = entryKey(ref);
        return !this.#seen.has(key) && !(this.#passed.has(key) && passed.add(key));
      });
      left -= fresh.length;
      const jobs = await this.read(fresh);
      jobs.forEach(({ endedAt, seen }, index) => {
        if (seen && endedAt >= from) this.#seen.set(entryKey(fresh[index]!), seen);
        else passed.add(entryKey(fresh[index]!));
      });
      return (
        jobs.some(({ endedAt }) => endedAt >= from) ||
        (!this.#isCaughtUp && refs.some((ref) => this.#seen.has(entryKey(ref))))
      );
    };

    const jobLists = this.jobLists();
    const opened = await Promise.all(jobLists.map((jobList) => jobList.open()));
    const readsWhole = sum(opened.map(({ size }) => size)) <= READ_WHOLE;
    const goesOn = (): boolean => (readsWhole || left > 0) && !signal.aborted;
    for (const [index, open] of opened.entries()) {
      // A registry is ordered by expiry time, latest first. Jobs that ended recently are usually at the start. But a
      // job with a short TTL expires soon, so it can be at the end. The registry is therefore read from both ends.
      const isOrdered = !readsWhole && jobLists[index]!.orderOf !== undefined;
      let [top, bottom] = [0, open.size];
      while (top < bottom && goesOn()) {
        top += CHUNK;
        if (!(await take(await open.slice(top - CHUNK, CHUNK))) && isOrdered) break;
      }
      while (top < bottom && goesOn()) {
        bottom -= CHUNK;
        if (!(await take(await open.slice(Math.max(0, bottom), CHUNK)))) break;
      }
    }
    this.#passed = passed;
    return (this.#isCaughtUp = goesOn());
  }
}
