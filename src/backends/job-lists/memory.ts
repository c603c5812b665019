import type { JobRef } from '../../model/job.js';
import type { OpenJobList, JobList } from './job-list.js';

/** A list of jobs that is already in memory. The jobs keep the order in which they were given. */
export class MemoryJobList implements JobList {
  constructor(
    readonly name: string,
    private readonly refs: readonly JobRef[],
  ) {}

  contains(ref: JobRef): boolean {
    return this.#rankOf(ref) >= 0;
  }

  open(anchor?: JobRef): Promise<OpenJobList> {
    const { refs } = this;
    const rank = anchor ? this.#rankOf(anchor) : -1;
    return Promise.resolve({
      size: refs.length,
      anchor: rank >= 0 ? { rank, found: true } : undefined,
      slice: (from, count) => Promise.resolve(refs.slice(from, from + Math.max(0, count))),
    });
  }

  #rankOf({ member, listKey }: JobRef): number {
    return this.refs.findIndex((ref) => ref.member === member && ref.listKey === listKey);
  }
}
