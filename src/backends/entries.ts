// Tracks the entries of the jobs that an action changes. An entry is one occurrence of a job's id in a list or
// registry. Applications can choose their own ids and enqueue the same id many times, so one job can have many entries.
import { identityOf, type JobRef } from '../model/job.js';
import { groupBy } from '../util/collections.js';

/**
 * For one id in one list, rqtop sends at most this many positions to a Lua script. If the id occurs more often, the
 * script searches the whole list once, which is faster than reading each position.
 */
const MOST_RANKS = 50;
const NONE: readonly JobRef[] = [];

/** A list or registry that contains a job's id, in the form that lua/batch.lua reads. */
interface EntryPlace extends Pick<JobRef, 'state' | 'queue'> {
  key: string;
  count: number;
  /** The member that the registry stores. For a running job, it can be the job id followed by an execution id. */
  member: string;
  /**
   * The expected positions of the job's id in the list. Undefined for a registry, or if the id occurs too many times.
   */
  ranks: number[] | undefined;
}

/**
 * Records where the ids of an action's jobs were found just before the action began. Searching a long queue for each
 * job would make a Lua script too slow, so the script is given the position (rank) of each id. This class keeps those
 * positions correct while the action removes ids from the lists.
 */
export class Entries {
  /**
   * For each list, by Redis key: how far other clients have shifted the ids, as measured by the last script call. For
   * example, the value is -3 if workers have popped three ids from the front of the list.
   */
  drift: Record<string, number> = {};
  readonly #byJob: Map<string, JobRef[]>;
  readonly #removed = new Map<string, RemovedRanks>();

  /**
   * `found` lists every place where one of the jobs is waiting or running. `enqueuedAt` has the `enqueued_at` field of
   * each pending job, read before the search. If a script later reads a different value, the job has been enqueued
   * again and may be in more places.
   */
  constructor(
    refs: JobRef[],
    found: JobRef[] = [],
    readonly enqueuedAt = new Map<string, string>(),
  ) {
    this.#byJob = groupBy(found, identityOf);
    const lengths = new Map<string, number>();
    const inLists = refs.concat(found).filter((ref) => ref.score === undefined);
    for (const { listKey, rank } of inLists)
      if (rank >= (lengths.get(listKey) ?? 0)) lengths.set(listKey, rank + 1);
    for (const [key, length] of lengths) this.#removed.set(key, new RemovedRanks(length));
  }

  /** True if none of the jobs was found waiting or running anywhere, as is usual for failed jobs. */
  get isEmpty(): boolean {
    return this.#byJob.size === 0;
  }

  /** Returns every occurrence of this job's id that was found in a list or registry. */
  of(job: Pick<JobRef, 'layout' | 'queue' | 'id'>): readonly JobRef[] {
    return this.#byJob.get(identityOf(job)) ?? NONE;
  }

  /** Returns the occurrences of the job's id, except the occurrence that `ref` points to. */
  besides(ref: JobRef): JobRef[] {
    const own = this.#own(ref);
    return this.of(ref).filter((entry) => entry !== own);
  }

  /** Returns the position at which `ref` should now be in its list, or -1 if the position is not known. */
  rankOf(ref: JobRef): number {
    const { listKey, rank } = this.#own(ref) ?? ref;
    return rank < 0 ? rank : rank - (this.#removed.get(listKey)?.before(rank) ?? 0);
  }

  /**
   * Returns every list and registry that contains the job's id. Returns undefined in the usual case, in which `ref` is
   * the only occurrence of the id.
   */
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

  /**
   * Records that a script has removed this job's id from its lists, so the ids behind that id have moved forward. It is
   * safe to call this method even if the id was not removed. Later scripts then get wrong positions and must search for
   * the ids, which only makes those scripts slower.
   */
  noteRemoved(ref: JobRef): void {
    if (this.#removed.size === 0) return;
    for (const { listKey, rank } of this.#own(ref) ? this.of(ref) : [ref, ...this.of(ref)])
      if (rank >= 0) this.#removed.get(listKey)?.add(rank);
  }

  #own(ref: JobRef): JobRef | undefined {
    return this.of(ref).find(({ listKey, member }) => listKey === ref.listKey && member === ref.member);
  }
}

/**
 * Counts how many entries have been removed before a given position in a list. The counts are kept in a Fenwick tree,
 * so each call takes about 20 steps.
 */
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
