import type { Connection } from '../../redis/connection.js';
import { asNumber } from '../../redis/reply.js';
import { headsOf } from '../job-lists/job-list.js';
import { DEFAULTS, ENDED_AT } from './conventions.portable.js';
import { jobKey } from './keys.portable.js';
import { jobListsOf } from './job-lists.js';

/** Counts arrivals on a history list. The layout keeps no counters, and trims the list, so its size says nothing. */
export class HistoryCounter {
  #total = 0;
  #previous: { ids: Set<string>; time: number } | undefined;

  constructor(
    private readonly redis: Connection,
    private readonly queue: string,
    private readonly state: keyof typeof ENDED_AT,
  ) {}

  /** The arrivals since the first call. */
  async count(now: number): Promise<number> {
    const ids = (
      await headsOf(jobListsOf({ redis: this.redis }, this.state, this.queue), DEFAULTS.history)
    ).map(({ id }) => id);
    const previous = this.#previous;
    this.#previous = { ids: new Set(ids), time: now };
    if (!previous) return this.#total;

    // Past the first known id are only older ones, moved up by a requeue or a delete.
    const firstKnown = ids.findIndex((id) => previous.ids.has(id));
    this.#total += firstKnown >= 0 ? firstKnown : await this.#estimate(ids, previous.time, now);
    return this.#total;
  }

  /** When every id is new, more may have come and gone. The pace of those that are left tells how many. */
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
