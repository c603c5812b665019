import type { RqBackend } from '../../backends/rq/backend.js';
import { SHARED_STATES } from '../../backends/rq/read/checks/shared-keys.js';
import { usualPlaceOf } from '../../backends/rq/read/job-lists.js';
import { stateOf } from '../../backends/rq/rules/conventions.portable.js';
import { refAt } from '../../backends/job-lists/job-list.js';
import { findInJobLists } from '../../backends/job-lists/walk.js';
import type { JobRef } from '../../model/job.js';
import type { ProducerStore } from './store.js';

/**
 * Finds the list or registry that contains a job. Usually the job's status shows where the job is, so no search is
 * needed. The answer may become outdated, so the Lua script that changes the job checks the place again.
 */
export class JobFinder {
  #surveying: Promise<unknown> | undefined;

  constructor(
    private readonly store: ProducerStore,
    private readonly backend: RqBackend,
    private readonly queue: string,
  ) {}

  /** Resolves to undefined if the job no longer exists. */
  async find(id: string): Promise<JobRef | undefined> {
    const standing = await this.store.standing(id);
    if (!standing) return undefined;
    const [state, origin] = [stateOf(standing.status), standing.origin ?? this.queue];
    const usual = state && refAt(usualPlaceOf(this.backend.keys, origin, state), id);
    if (state && !SHARED_STATES.includes(state)) return usual;

    // A job that rq-scheduler created has no status. So if the job has no status, search the scheduled jobs.
    const search = async (): Promise<JobRef | undefined> =>
      (await findInJobLists(this.backend.jobLists(state ?? 'scheduled', origin), [id])).get(id);
    return (await search()) ?? (await this.#survey().then(search)) ?? usual;
  }

  /**
   * Finds the Redis keys that several queues share for their jobs, such as rq-scheduler's sorted set. This search is
   * slow, because it reads the whole content of those keys. So if a search is already running, a new caller waits for
   * that search.
   */
  #survey(): Promise<unknown> {
    return (this.#surveying ??= this.backend.survey().finally(() => (this.#surveying = undefined)));
  }
}
