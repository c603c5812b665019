import type { Connection } from '../../redis/connection.js';
import { asNumber } from '../../redis/reply.js';
import { headsOf } from '../job-lists/job-list.js';
import { DEFAULTS, ENDED_AT } from './conventions.portable.js';
import { jobKey } from './keys.portable.js';
import { jobListsOf } from './job-lists.js';

/**
 * Counts the jobs that are added to a queue's completed or failed list. The reliable queue keeps no counters. The lists
 * are also trimmed, so their length does not show how many jobs were added.
 */
export class HistoryCounter {
  /** Whether the last call of `count` had to estimate. */
  hasEstimated = false;
  #total = 0;
  #previous: { ids: Set<string>; time: number } | undefined;

  constructor(
    private readonly redis: Connection,
    private readonly queue: string,
    private readonly state: keyof typeof ENDED_AT,
  ) {}

  /** Returns how many jobs were added to the list since the first call of this method. */
  async count(now: number): Promise<number> {
    const ids = (
      await headsOf(jobListsOf({ redis: this.redis }, this.state, this.queue), DEFAULTS.history)
    ).map(({ id }) => id);
    const previous = this.#previous;
    this.#previous = { ids: new Set(ids), time: now };
    if (!previous) return this.#total;

    // New jobs are added at the start of the list. So this code finds the first id that the previous poll also saw, and
    // counts the ids before it as new. An unknown id after that point belongs to an old job, which the previous poll
    // did not reach. That id has moved up the list because another job was requeued or deleted.
    const firstKnown = ids.findIndex((id) => previous.ids.has(id));
    this.hasEstimated = firstKnown < 0 && ids.length === DEFAULTS.history;
    this.#total += firstKnown >= 0 ? firstKnown : await this.#estimate(ids, previous.time, now);
    return this.#total;
  }

  /**
   * Estimates how many jobs were added, for the case in which every id in the list is new. More jobs may have been
   * added and already trimmed since the last poll. So the estimate uses the rate at which the jobs in the list ended.
   */
  async #estimate(ids: string[], since: number, now: number): Promise<number> {
    if (ids.length === 0) return 0;
    const ends = [ids[0]!, ids.at(-1)!].map((id) =>
      this.redis.read('HGET', jobKey(this.queue, id), ENDED_AT[this.state]),
    );
    const [newest = 0, oldest = 0] = (await Promise.all(ends)).map(asNumber);
    if (newest < since) return 0;
    const paced = ids.length === DEFAULTS.history && newest > oldest;
    return paced
      ? Math.max(ids.length, ((ids.length - 1) * (Math.min(now, newest) - since)) / (newest - oldest))
      : ids.length;
  }
}
