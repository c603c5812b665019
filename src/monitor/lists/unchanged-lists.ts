// A pane that shows all queues merges one job list from each queue. For queues that have not changed, this module
// answers from a cache instead of reading Redis again.
import type { OpenJobList, JobList } from '../../backends/job-lists/job-list.js';
import type { JobState } from '../../model/job-state.portable.js';
import { type JobRef, refKey } from '../../model/job.js';
import type { Monitor } from '../monitor.js';
import type { View } from './view.js';

/**
 * A slice is the result of one `slice` call: a range of consecutive jobs from one job list. One page makes at most two
 * such calls on each list (see `interleave` in paging.ts), so it is enough to cache two slices.
 */
const SLICES_KEPT = 2;

/**
 * Wraps a job list and caches its reads: the result of the last `open` call, and the ranges of jobs read since then.
 */
class RememberedJobList implements JobList {
  readonly name: string;
  readonly orderOf: JobList['orderOf'];
  isEmpty = false;
  #last: { anchor: string; open: OpenJobList } | undefined;

  constructor(private readonly jobList: JobList) {
    ({ name: this.name, orderOf: this.orderOf } = jobList);
  }

  contains(ref: JobRef): boolean {
    return this.jobList.contains(ref);
  }

  async open(ref?: JobRef): Promise<OpenJobList> {
    const anchor = ref ? `${refKey(ref)} ${ref.score}` : '';
    if (this.#last?.anchor === anchor) return this.#last.open;
    const open = await this.jobList.open(ref);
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

export class UnchangedLists {
  readonly #byState = new Map<JobState, Map<string, { since: number; jobLists: RememberedJobList[] }>>();
  /**
   * For each job state, the queues with a job on the most recently shown page. These queues are always read from Redis.
   */
  readonly #shown = new Map<JobState, Set<string>>();

  constructor(private readonly monitor: Monitor) {}

  of({ state, scope }: View): JobList[] {
    if (scope) return this.monitor.jobLists(state, scope);
    const [last, next] = [
      this.#byState.get(state),
      new Map<string, { since: number; jobLists: RememberedJobList[] }>(),
    ];
    this.#byState.set(state, next);
    return this.monitor.latest!.queues.flatMap((queue) => {
      const { name, unchangedSince: since } = queue;
      if (since === undefined || this.#shown.get(state)?.has(name))
        return this.monitor.jobLists(state, queue);
      const known = last?.get(name);
      const own =
        known?.since === since
          ? known
          : {
              since,
              jobLists: this.monitor.jobLists(state, queue).map((jobList) => new RememberedJobList(jobList)),
            };
      next.set(name, own);
      return own.jobLists.filter(({ isEmpty }) => !isEmpty);
    });
  }

  noteShown({ state }: View, refs: JobRef[]): void {
    this.#shown.set(state, new Set(refs.map(({ queue }) => queue)));
  }
}
