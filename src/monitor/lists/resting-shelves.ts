// A pane of all queues merges a shelf of each. Those of queues at rest are answered from memory.
import type { OpenShelf, Shelf } from '../../backends/shelves/shelf.js';
import type { JobState } from '../../model/job-state.portable.js';
import { type JobRef, refKey } from '../../model/job.js';
import type { Monitor } from '../monitor.js';
import type { View } from './view.js';

/** A page reads at most one slice on each side of its anchor. */
const SLICES_KEPT = 2;

/** Remembers its last opening, and what was read from that. */
class RememberedShelf implements Shelf {
  readonly name: string;
  readonly orderOf: Shelf['orderOf'];
  isEmpty = false;
  #last: { anchor: string; open: OpenShelf } | undefined;

  constructor(private readonly shelf: Shelf) {
    ({ name: this.name, orderOf: this.orderOf } = shelf);
  }

  holds(ref: JobRef): boolean {
    return this.shelf.holds(ref);
  }

  async open(ref?: JobRef): Promise<OpenShelf> {
    const anchor = ref ? `${refKey(ref)} ${ref.score}` : '';
    if (this.#last?.anchor === anchor) return this.#last.open;
    const open = await this.shelf.open(ref);
    const slices = new Map<string, JobRef[]>();
    const slice = async (from: number, count: number): Promise<JobRef[]> => {
      const refs = slices.get(`${from} ${count}`) ?? (await open.slice(from, count));
      if (slices.size > SLICES_KEPT) slices.clear();
      slices.set(`${from} ${count}`, refs);
      return refs;
    };
    this.isEmpty = open.size === 0;
    return (this.#last = { anchor, open: { ...open, slice } }).open;
  }
}

export class RestingShelves {
  readonly #byState = new Map<JobState, Map<string, { since: number; shelves: RememberedShelf[] }>>();
  /** The queues with a job on each pane's last page, which are always read. */
  readonly #shown = new Map<JobState, Set<string>>();

  constructor(private readonly monitor: Monitor) {}

  of({ state, scope }: View): Shelf[] {
    if (scope) return this.monitor.shelves(state, scope);
    const [last, next] = [
      this.#byState.get(state),
      new Map<string, { since: number; shelves: RememberedShelf[] }>(),
    ];
    this.#byState.set(state, next);
    return this.monitor.latest!.queues.flatMap((queue) => {
      const { name, restingSince: since } = queue;
      if (since === undefined || this.#shown.get(state)?.has(name)) return this.monitor.shelves(state, queue);
      const known = last?.get(name);
      const own =
        known?.since === since
          ? known
          : { since, shelves: this.monitor.shelves(state, queue).map((shelf) => new RememberedShelf(shelf)) };
      next.set(name, own);
      return own.shelves.filter(({ isEmpty }) => !isEmpty);
    });
  }

  noteShown({ state }: View, refs: JobRef[]): void {
    this.#shown.set(state, new Set(refs.map(({ queue }) => queue)));
  }
}
