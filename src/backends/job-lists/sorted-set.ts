import type { JobRef } from '../../model/job.js';
import type { Connection, Read } from '../../redis/connection.js';
import { asList, asNumber, asText } from '../../redis/reply.js';
import { clamp } from '../../util/collections.js';
import {
  type AnchorPosition,
  type KeyJobList,
  type OpenJobList,
  type Place,
  refAt,
  type JobList,
} from './job-list.js';

interface SortedSetOptions {
  highestFirst?: boolean;
  /**
   * The range of scores to show, in the syntax of ZCOUNT. Members outside the range stay in Redis but are not shown.
   */
  range?: { label: string; min: () => string; max: string; contains: (score: number) => boolean };
  /** True if the scores do not give a useful order. This set is then not merged by score with other sets. */
  unordered?: boolean;
  /** Extracts the job id from a member. This function is needed if the members contain more than the job id. */
  idOf?: (member: string) => string;
}

/** Lists the jobs in a Redis sorted set. The set is read by rank, so the last page is as cheap to read as the first. */
export class SortedSetJobList implements KeyJobList {
  readonly name: string;
  readonly orderOf: JobList['orderOf'];
  readonly lookUp: JobList['lookUp'];
  readonly #key: string;

  constructor(
    private readonly redis: Connection,
    private readonly place: Place,
    private readonly options: SortedSetOptions = {},
  ) {
    this.#key = place.listKey;
    this.name = place.listKey + (options.range?.label ?? '');
    if (!options.unordered) this.orderOf = ({ score = 0 }) => (options.highestFirst ? -score : score);
    if (!options.idOf) this.lookUp = (ids) => this.#lookUp(ids);
  }

  contains({ listKey, score = 0 }: JobRef): boolean {
    return listKey === this.#key && (this.options.range?.contains(score) ?? true);
  }

  async open(anchor?: JobRef): Promise<OpenJobList> {
    const { range, highestFirst } = this.options;
    const [min, max] = [range?.min() ?? '-inf', range?.max ?? '+inf'];
    const leadingBound = highestFirst ? max : min;
    const [[inRange, leading], position] = await Promise.all([
      this.redis.readAll([
        ['ZCOUNT', this.#key, min, max],
        ...(/^[+-]inf$/.test(leadingBound) ? [] : [this.#countBefore(opposite(leadingBound))]),
      ]),
      anchor?.score === undefined ? undefined : this.#positionOf(anchor, anchor.score),
    ]);
    const size = asNumber(inRange) ?? 0;
    const lead = asNumber(leading) ?? 0;
    return {
      size,
      brokenKey: inRange instanceof Error ? this.#key : undefined,
      anchor: position && {
        rank: clamp(position.rank - lead, 0, size),
        found: position.found,
      },
      slice: (from, count) => this.#slice(lead + from, Math.min(count, size - from)),
    };
  }

  headOfKey(count: number): Promise<JobRef[]> {
    return this.#slice(0, count);
  }

  /**
   * Finds the position of the job `anchor` in this set. If the job is not in this set, finds the position that the job
   * would have. The job may come from another sorted set, because several sets can be shown as one merged list. In that
   * list, two jobs from different sets can have the same score. The Redis key names of the two sets then decide the
   * order.
   */
  async #positionOf(anchor: JobRef, score: number): Promise<AnchorPosition> {
    const bound = Number.isFinite(score) ? String(score) : score > 0 ? '+inf' : '-inf';
    if (anchor.listKey !== this.#key) {
      const rank =
        asNumber(
          await this.redis.read(...this.#countBefore(this.#key < anchor.listKey ? bound : `(${bound}`)),
        ) ?? 0;
      return { rank, found: false };
    }
    const replies = await this.redis.readAll([
      this.#countBefore(`(${bound}`),
      this.#countBefore(bound),
      [this.options.highestFirst ? 'ZREVRANK' : 'ZRANK', this.#key, anchor.member],
    ]);
    const [firstTie = 0, pastTies = 0, rank] = replies.map(asNumber);
    const stayed = rank !== undefined && rank >= firstTie && rank < pastTies;
    return stayed ? { rank, found: true } : { rank: clamp(anchor.rank, firstTie, pastTies), found: false };
  }

  #countBefore(bound: string): Read {
    return this.options.highestFirst
      ? ['ZCOUNT', this.#key, bound, '+inf']
      : ['ZCOUNT', this.#key, '-inf', bound];
  }

  async #slice(start: number, count: number): Promise<JobRef[]> {
    if (count <= 0) return [];
    const command = this.options.highestFirst ? 'ZREVRANGE' : 'ZRANGE';
    const flat = asList(await this.redis.read(command, this.#key, start, start + count - 1, 'WITHSCORES'));
    const refs: JobRef[] = [];
    for (let index = 0; index < flat.length; index += 2) {
      const member = asText(flat[index]) ?? '';
      refs.push(
        refAt(this.place, member, start + index / 2, asNumber(flat[index + 1]), this.options.idOf?.(member)),
      );
    }
    return refs;
  }

  async #lookUp(ids: string[]): Promise<JobRef[]> {
    const scores = await this.redis.readAll(ids.map((id) => ['ZSCORE', this.#key, id]));
    return ids.flatMap((id, index) => {
      const score = asNumber(scores[index]);
      return score === undefined ? [] : [refAt(this.place, id, -1, score)];
    });
  }
}

/** Turns an inclusive score bound into an exclusive bound, and an exclusive bound into an inclusive bound. */
function opposite(bound: string): string {
  return bound.startsWith('(') ? bound.slice(1) : `(${bound}`;
}
