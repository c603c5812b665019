import type { OpenJobList } from '../../backends/job-lists/job-list.js';
import type { Job, JobRef } from '../../model/job.js';

/** All that is kept of a job: no description and no traceback. */
export interface Entry<Tag> {
  ref: JobRef;
  /** See `hasTime`. */
  time: number;
  /** Undefined if the job did not match. It is kept so that it is not read again. */
  tag: Tag | undefined;
  /** The last full check that saw it on its job list, or GONE. */
  seen: number;
}

/** An unknown time is kept as 0, so that a million entries share one compact shape. */
export function hasTime(time: number): boolean {
  return time > 0;
}

const GONE = -1;

export function isPresent({ seen }: Entry<unknown>): boolean {
  return seen !== GONE;
}

const FIRST_PROBE = 8;
const LARGEST_PROBE = 2000;

/** A job index's copy of one list or set: which ids it holds, and what was learned of each. */
export class JobListCopy<Tag> {
  /** Grows with every change. */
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

  /** With a `job list`, only if that is where it is. */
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

  /** A full check is `beginCheck`, `unknownAmong` for all that the job list holds, then `dropUnseen`. */
  beginCheck(): void {
    this.#check++;
  }

  unknownAmong(refs: JobRef[]): JobRef[] {
    return refs.filter((ref) => {
      const entry = this.#entries.get(ref.member);
      // A job that has run and ended again has a new score.
      if (!entry || entry.ref.score !== ref.score) return true;
      if (ref.score === undefined && entry.ref.rank !== ref.rank) this.version++;
      // The walk goes on counting entries on the new ref.
      if (ref.score === undefined) entry.ref = ref;
      else entry.ref.rank = ref.rank;
      entry.seen = this.#check;
      return false;
    });
  }

  dropUnseen(): void {
    for (const [member, entry] of this.#entries) if (entry.seen !== this.#check) this.drop(member);
  }

  /** The unknown entries at the top of a sorted set, found with probes that grow. */
  async unknownAtTop(open: OpenJobList): Promise<JobRef[]> {
    const found: JobRef[] = [];
    for (
      let from = 0, count = FIRST_PROBE;
      from < open.size;
      from += count, count = Math.min(4 * count, LARGEST_PROBE)
    ) {
      const fresh = this.unknownAmong(await open.slice(from, count));
      found.push(...fresh);
      // Jobs that end in the same second are ordered by id, so the new are mixed with the known.
      if (fresh.length === 0 && (from > FIRST_PROBE || this.size + found.length >= open.size)) break;
    }
    return found;
  }
}
