import type { JobRef } from '../../model/job.js';
import type { OpenShelf, Shelf } from './shelf.js';

/** Refs that are already in memory, in the order given. */
export class MemoryShelf implements Shelf {
  constructor(
    readonly name: string,
    private readonly refs: readonly JobRef[],
  ) {}

  holds(ref: JobRef): boolean {
    return this.#rankOf(ref) >= 0;
  }

  open(anchor?: JobRef): Promise<OpenShelf> {
    const { refs } = this;
    const rank = anchor ? this.#rankOf(anchor) : -1;
    return Promise.resolve({
      size: refs.length,
      anchor: rank >= 0 ? { rank, found: true } : undefined,
      slice: (from, count) => Promise.resolve(refs.slice(from, from + Math.max(0, count))),
    });
  }

  #rankOf({ member, shelf }: JobRef): number {
    return this.refs.findIndex((ref) => ref.member === member && ref.shelf === shelf);
  }
}
