// Where the jobs of an action have their entries. Applications choose their own ids, so one id can have many.
import { identityOf, type JobRef } from '../model/job.js';
import { groupBy } from '../util/collections.js';

/** With more entries of one id than this in a list, one pass over the list is cheaper than going to each. */
const MOST_RANKS = 50;

/** A list or registry in which a job has entries, as lua/batch.lua takes it. */
export interface EntryPlace extends Pick<JobRef, 'state' | 'queue'> {
  key: string;
  count: number;
  /** The entry as its registry spells it. */
  member: string;
  /** Where the entries of a list should now be. There are none if the entries are too many. */
  ranks: number[] | undefined;
}

/**
 * The entries that were found for an action's jobs just before it began. A script cannot search a queue of a
 * million for each job, so it is told where to look. This keeps those ranks right while the action removes entries.
 */
export class Entries {
  /** By list: how far workers and producers have moved its entries, as the last script measured. */
  drift: Record<string, number> = {};
  readonly #byJob: Map<string, JobRef[]>;
  readonly #removed = new Map<string, RemovedRanks>();

  /**
   * `found` are the entries that are waiting or running. `enqueuedAt` has that field of each pending job, as it was
   * before the search. A script that sees another value knows that the job may have new entries.
   */
  constructor(
    refs: JobRef[],
    found: JobRef[] = [],
    readonly enqueuedAt = new Map<string, string>(),
  ) {
    this.#byJob = groupBy(found, identityOf);
    const lengths = new Map<string, number>();
    for (const entries of [refs, found])
      for (const { listKey, rank, score } of entries)
        if (score === undefined && rank >= (lengths.get(listKey) ?? 0)) lengths.set(listKey, rank + 1);
    for (const [key, length] of lengths) this.#removed.set(key, new RemovedRanks(length));
  }

  /** All the entries that were found for this job. */
  of(job: Pick<JobRef, 'layout' | 'queue' | 'id'>): JobRef[] {
    return this.#byJob.get(identityOf(job)) ?? [];
  }

  /** The job's entries other than the one that `ref` stands for. */
  besides(ref: JobRef): JobRef[] {
    const own = this.#own(ref);
    return this.of(ref).filter((entry) => entry !== own);
  }

  /** Where the entry that `ref` stands for should now be in its list, or -1 if that is not known. */
  rankOf(ref: JobRef): number {
    const { listKey, rank } = this.#own(ref) ?? ref;
    return rank < 0 ? rank : rank - (this.#removed.get(listKey)?.before(rank) ?? 0);
  }

  /** Every place of a job that has more than the entry that `ref` stands for. Most jobs have no more. */
  placesOf(ref: JobRef): EntryPlace[] | undefined {
    if (this.of(ref).length === 0 || this.besides(ref).length === 0) return undefined;
    return [...groupBy(this.of(ref), ({ listKey, member }) => `${listKey} ${member}`).values()].map(
      (entries) => {
        const { listKey: key, state, queue, member } = entries[0]!;
        const removed = this.#removed.get(key);
        const ranks =
          removed && entries.length <= MOST_RANKS
            ? entries.map(({ rank }) => rank - removed.before(rank))
            : undefined;
        return { key, state, queue, member, count: entries.length, ranks };
      },
    );
  }

  /** Notes that a script has taken this job out of its lists. A mistake here only makes later scripts slower. */
  noteRemoved(ref: JobRef): void {
    if (this.#removed.size === 0) return;
    for (const { listKey, rank } of this.#own(ref) ? this.of(ref) : [ref, ...this.of(ref)])
      if (rank >= 0) this.#removed.get(listKey)?.add(rank);
  }

  #own(ref: JobRef): JobRef | undefined {
    return this.of(ref).find(({ listKey, member }) => listKey === ref.listKey && member === ref.member);
  }
}

/** Counts the removed entries that stood before a rank. It is a Fenwick tree, so each call takes about 20 steps. */
class RemovedRanks {
  readonly #tree: Int32Array;

  constructor(length: number) {
    this.#tree = new Int32Array(length + 1);
  }

  add(rank: number): void {
    for (let node = rank + 1; node < this.#tree.length; node += node & -node) this.#tree[node]!++;
  }

  before(rank: number): number {
    let count = 0;
    for (let node = Math.min(rank, this.#tree.length - 1); node > 0; node -= node & -node)
      count += this.#tree[node]!;
    return count;
  }
}
