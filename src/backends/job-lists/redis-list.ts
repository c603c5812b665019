import type { JobRef } from '../../model/job.js';
import type { Connection } from '../../redis/connection.js';
import { asNumber, asTexts } from '../../redis/reply.js';
import { clamp } from '../../util/collections.js';
import { type KeyJobList, type OpenJobList, type Place, type RangeReader, refAt } from './job-list.js';

/**
 * To find a job again in a list, rqtop searches only this many positions on each side of the job's old position. The
 * search is limited because a Redis list has no index by value.
 */
const ANCHOR_REACH = 500;

export class RedisListJobList implements KeyJobList {
  readonly name: string;
  readonly readRange: RangeReader = (from, count) => this.#slice(from, count);

  constructor(
    private readonly redis: Connection,
    private readonly place: Place,
    private readonly firstEnd: 'left' | 'right' = 'left',
  ) {
    this.name = place.listKey;
  }

  contains(ref: JobRef): boolean {
    return ref.listKey === this.name;
  }

  async open(anchor?: JobRef): Promise<OpenJobList> {
    const own = anchor && this.contains(anchor) ? anchor : undefined;
    const [length, nearby] = await Promise.all([
      this.redis.read('LLEN', this.name),
      own ? this.#slice(Math.max(0, own.rank - ANCHOR_REACH), 2 * ANCHOR_REACH) : [],
    ]);
    const size = asNumber(length) ?? 0;
    // An id can be in a list many times. This code uses the occurrence that is nearest to the job's old position.
    const distance = (rank: number): number => Math.abs(rank - own!.rank);
    const [rank] = nearby
      .filter((ref) => ref.id === own?.id)
      .map((ref) => ref.rank)
      .sort((a, b) => distance(a) - distance(b));
    return {
      size,
      brokenKey: length instanceof Error ? this.name : undefined,
      anchor: own && { rank: rank ?? clamp(own.rank, 0, size), found: rank !== undefined },
      slice: (from, count) => this.#slice(from, Math.min(count, size - from)),
    };
  }

  headOfKey(count: number): Promise<JobRef[]> {
    return this.#slice(0, count);
  }

  async #slice(from: number, count: number): Promise<JobRef[]> {
    if (count <= 0) return [];
    const last = from + count - 1;
    const ids =
      this.firstEnd === 'left'
        ? asTexts(await this.redis.read('LRANGE', this.name, from, last))
        : asTexts(await this.redis.read('LRANGE', this.name, -1 - last, -1 - from)).reverse();
    return ids.map((id, index) => refAt(this.place, id, from + index));
  }
}
