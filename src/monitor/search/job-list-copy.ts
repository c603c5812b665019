import type { OpenJobList } from '../../backends/job-lists/job-list.js';
import type { Job, JobRef } from '../../model/job.js';

/**
 * The small record that an index keeps for each job. The record has no description and no traceback, to save memory.
 */
export interface Entry<Tag> {
  ref: JobRef;
  /** The value of `Job.time` for this job, or 0 if that time is unknown. See `hasTime`. */
  time: number;
  /** Undefined if the job did not match the filter. The record is still kept, so that the job is not read again. */
  tag: Tag | undefined;
  /**
   * Full checks of the job list are numbered (see `beginCheck`). This is the number of the last check that found the
   * job. The number is GONE if the job has left the list.
   */
  seen: number;
}

/** What an index has learned by reading one job. */
export type Tagged<Tag> = Pick<Job, 'ref' | 'time'> & Pick<Entry<Tag>, 'tag'>;

/**
 * Whether a time is known. An unknown time is stored as 0 instead of undefined, so that V8 can store a million records
 * in the same compact form.
 */
export function hasTime(time: number): boolean {
  return time > 0;
}

const GONE = -1;

export function isPresent({ seen }: Entry<unknown>): boolean {
  return seen !== GONE;
}

const FIRST_PROBE = 8;
const LARGEST_PROBE = 2000;

/** An in-memory copy of one Redis list or set, for a job index. It keeps a small record for each job id. */
export class JobListCopy<Tag> {
  /** Increases with every change to this copy. */
  version = 0;
  readonly #entries = new Map<string, Entry<Tag>>();
  #check = 0;

  get size(): number {
    return this.#entries.size;
  }

  add({ ref, time = 0, tag }: Tagged<Tag>): Entry<Tag> {
    const entry = { ref, time, tag, seen: this.#check };
    this.drop(ref.member);
    this.#entries.set(ref.member, entry);
    this.version++;
    return entry;
  }

  /**
   * Removes a member from this copy. If `listKey` is given, the member is removed only if it was read from that Redis
   * key.
   */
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
   * Starts a comparison with the whole list in Redis. The caller must then pass every job of that list to
   * `unknownAmong`, and finally call `dropUnseen`.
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
      // A Redis list can contain the same id more than once. While the list is read, the number of repeats is written
      // to `entries` on the new `ref` object. That count may not be final yet. So the new object must be kept.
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
   * Finds the new members at the start of a sorted set. This method reads the set in batches of increasing size, and
   * normally stops at the first batch that has no new member.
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
      // Jobs that end in the same second are ordered by id, so a new job can come after known jobs. For this reason,
      // the first two batches stop the search only if this copy and `found` together are as large as the sorted set.
      // Any later batch stops the search if it has no new job.
      if (fresh.length === 0 && (from > FIRST_PROBE || this.size + found.length >= open.size)) break;
    }
    return found;
  }
}
