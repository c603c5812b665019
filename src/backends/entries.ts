// Tracks the entries of an action's jobs. An entry is one occurrence of a job's id in a list or registry. Applications
// can choose their own ids and enqueue the same id many times, so one job can have many entries.
import { identityOf, type JobRef } from '../model/job.js';
import { groupBy } from '../util/collections.js';

/**
 * If a list has more than this many entries of one id, one pass over the list is cheaper than visiting each position.
 */
const MOST_RANKS = 50;
const NONE: readonly JobRef[] = [];

/** A list or registry in which a job has entries, in the form that lua/batch.lua reads. */
interface EntryPlace extends Pick<JobRef, 'state' | 'queue'> {
  key: string;
  count: number;
  /** The member that the registry stores. For a running job, it can be the job id followed by an execution id. */
  member: string;
  /**
   * The expected positions of the entries in the list. It is undefined for a registry, or if there are too many
   * entries.
   */
  ranks: number[] | undefined;
}

/**
 * The entries of an action's jobs, as found just before the action began. A script is too slow if it searches a long
 * queue for each job, so it is given each entry's position (rank). This class keeps those positions correct while the
 * action removes entries.
 */
export class Entries {
  /** For each list, how far workers and producers have shifted its entries, as measured by the last script call. */
  drift: Record<string, number> = {};
  readonly #byJob: Map<string, JobRef[]>;
  readonly #removed = new Map<string, RemovedRanks>();

  /**
   * `found` has the entries that are waiting or running. `enqueuedAt` has each pending job's `enqueued_at` from before
   * the search. If a script sees another value, the job has been enqueued again and may have new entries.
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

  /** True if no job has an entry that is waiting or running, as is usual for failed jobs. */
  get isEmpty(): boolean {
    return this.#byJob.size === 0;
  }

  /** All the entries that were found for this job. */
  of(job: Pick<JobRef, 'layout' | 'queue' | 'id'>): readonly JobRef[] {
    return this.#byJob.get(identityOf(job)) ?? NONE;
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

  /**
   * Returns every list and registry that contains the job. Returns undefined if `ref` is the job's only entry, as is
   * usual.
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
