import type { OpenJobList } from '../../backends/job-lists/job-list.js';
import type { Job, JobRef } from '../../model/job.js';

/** The small record that an index keeps for each job. It has no description and no traceback, to save memory. */
export interface Entry<Tag> {
  ref: JobRef;
  /** The time in the job's row, or 0 if the time is unknown. See `hasTime`. */
  time: number;
  /** Undefined if the job did not match the filter. The entry is still kept, so that the job is not read again. */
  tag: Tag | undefined;
  /** The number of the last full check that found the job in its job list, or GONE if the job has left the list. */
  seen: number;
}

/** An unknown time is stored as 0 instead of undefined, so that V8 gives a million entries the same compact layout. */
export function hasTime(time: number): boolean {
  return time > 0;
}

const GONE = -1;

export function isPresent({ seen }: Entry<unknown>): boolean {
  return seen !== GONE;
}

const FIRST_PROBE = 8;
const LARGEST_PROBE = 2000;

/**
 * A job index's copy of one Redis list or set. It has an entry for each id, with what the index knows about that job.
 */
export class JobListCopy<Tag> {
  /** Increases with every change to this copy. */
  version = 0;
  readonly #entries = new Map<string, Entry<Tag>>();
  #check = 0;

  get size(): number {
    return this.#entries.size;
  }

  add({ ref, time = 0 }: Job, tag: Tag | undefined): Entry<Tag> {
    const entry = { ref, time, tag, seen: this.#check };
    this.drop(ref.member);
    this.#entries.set(ref.member, entry);
    this.version++;
    return entry;
  }

  /** Removes a member. If `listKey` is given, the member is removed only if it was found in that list or set. */
  drop(member: string, listKey?: string): void {
    const entry = this.#entries.get(member);
    if (!entry || (listKey !== undefined && entry.ref.listKey !== listKey)) return;
    entry.seen = GONE;
    this.#entries.delete(member);
    this.version++;
  }

  entries(): Entry<Tag>[] {
    return [...this.#entries.values()];
  }

  /**
   * Starts a full check. The caller then passes every ref of the job list to `unknownAmong`, and finally calls
   * `dropUnseen`.
   */
  beginCheck(): void {
    this.#check++;
  }

  unknownAmong(refs: JobRef[]): JobRef[] {
    return refs.filter((ref) => {
      const entry = this.#entries.get(ref.member);
      // A different score means that the job has run and ended again, so the job must be read again.
      if (!entry || entry.ref.score !== ref.score) return true;
      if (ref.score === undefined && entry.ref.rank !== ref.rank) this.version++;
      // The new ref replaces the old ref, because the walk that is in progress still updates the new ref's `entries`
      // count.
      if (ref.score === undefined) entry.ref = ref;
      else entry.ref.rank = ref.rank;
      entry.seen = this.#check;
      return false;
    });
  }

  dropUnseen(): void {
    for (const [member, entry] of this.#entries) if (entry.seen !== this.#check) this.drop(member);
  }

  /**
   * Finds the new entries at the start of a sorted set. It reads larger and larger slices until it finds no new entry.
   */
  async unknownAtTop(open: OpenJobList): Promise<JobRef[]> {
    const found: JobRef[] = [];
    for (
      let from = 0, count = FIRST_PROBE;
      from < open.size;
      from += count, count = Math.min(4 * count, LARGEST_PROBE)
    ) {
      const fresh = this.unknownAmong(await open.slice(from, count));
      found.push(...fresh);
      // Jobs that end in the same second are ordered by id, so new jobs can come after known jobs. The search therefore
      // does not stop at the first slices, unless the set's size shows that no job is missing.
      if (fresh.length === 0 && (from > FIRST_PROBE || this.size + found.length >= open.size)) break;
    }
    return found;
  }
}
