import type { RqBackend } from '../../backends/rq/backend.js';
import { SHARED_STATES } from '../../backends/rq/read/shared-keys.js';
import { usualPlaceOf } from '../../backends/rq/read/job-lists.js';
import { stateOf } from '../../backends/rq/rules/conventions.portable.js';
import { refAt } from '../../backends/job-lists/job-list.js';
import { findInJobLists } from '../../backends/job-lists/walk.js';
import type { JobRef } from '../../model/job.js';
import type { ProducerStore } from './store.js';

/** Finds where a job is, as cheaply as its status allows. The scripts check that it is still there. */
export class JobFinder {
  #surveying: Promise<unknown> | undefined;

  constructor(
    private readonly store: ProducerStore,
    private readonly backend: RqBackend,
    private readonly queue: string,
  ) {}

  /** Undefined if it has gone. */
  async find(id: string): Promise<JobRef | undefined> {
    const standing = await this.store.standing(id);
    if (!standing) return undefined;
    const [state, origin] = [stateOf(standing.status), standing.origin ?? this.queue];
    const usual = state && refAt(usualPlaceOf(this.backend.keys, origin, state), id);
    if (state && !SHARED_STATES.includes(state)) return usual;

    // A job of rq-scheduler has no status.
    const search = async (): Promise<JobRef | undefined> =>
      (await findInJobLists(this.backend.jobLists(state ?? 'scheduled', origin), [id])).get(id);
    return (await search()) ?? (await this.#survey().then(search)) ?? usual;
  }

  /** The keys that queues share are known only after a survey. It reads them whole, so callers share one. */
  #survey(): Promise<unknown> {
    return (this.#surveying ??= this.backend.survey().finally(() => (this.#surveying = undefined)));
  }
}
