import type { Change } from '../../backends/backend.js';
import { Entries } from '../../backends/entries.js';
import type { RqBackend } from '../../backends/rq/backend.js';
import { showResult, type StoredResult } from '../../backends/rq/read/results.js';
import { stateOf } from '../../backends/rq/rules/conventions.portable.js';
import type { Outcome } from '../../model/action.js';
import { refusal } from '../../model/actions/index.js';
import { isHistory } from '../../model/job-state.portable.js';
import { parseJson } from '../../util/parse.js';
import { Problem } from '../../util/problem.js';
import { pollFor } from '../../util/time.js';
import type { JobFinder } from './job-finder.js';
import type { Job, JobResult } from './job.js';
import type { ProducerStore } from './store.js';

export function jobHandle(id: string, store: ProducerStore, backend: RqBackend, finder: JobFinder): Job {
  const results = async (count?: number): Promise<JobResult[]> =>
    (await store.results(id, count)).map(toResult);
  const latest = async (): Promise<JobResult | null> => (await results(1))[0] ?? null;

  /**
   * Resolves to true if the job has ended or no longer exists. This function reads the job's status. The job's results
   * would be misleading, because a requeued job still has the result of its previous run.
   */
  async function isOver(): Promise<true | undefined> {
    const standing = await store.standing(id);
    return !standing || isHistory(stateOf(standing.status) ?? 'pending') || undefined;
  }

  async function attempt(change: Change): Promise<Outcome> {
    const ref = await finder.find(id);
    if (!ref) return { skipped: 'it has gone' };
    const reason = refusal(change.action, ref);
    // Change the job only in the list or registry where it was found. Searching all queues for the same id would be
    // slow, and this library never enqueues an id that is already in use.
    return reason ? { skipped: reason } : (await backend.apply(change, [ref], new Entries([ref])))[0]!;
  }

  async function act(change: Change): Promise<void> {
    const outcome = await attempt(change);
    if (!('skipped' in outcome)) return;
    const reason = outcome.skipped.replace('Add --force', 'Use `rqtop requeue --force`');
    throw new Problem(`Cannot ${change.action} job ${id}: ${reason}.`);
  }

  return {
    id,
    status: async () => (await store.standing(id))?.status ?? null,
    results: () => results(),
    latestResult: async ({ timeout } = {}) =>
      !timeout || (await pollFor(timeout * 1000, isOver)) ? latest() : null,
    async returnValue() {
      const result = await latest();
      return result?.type === 'successful' ? result.returnValue : null;
    },
    cancel: () => act({ action: 'cancel' }),
    requeue: ({ atFront } = {}) => act({ action: 'requeue', atFront }),
  };
}

function toResult(stored: StoredResult): JobResult {
  const shown = showResult(stored);
  const value = parseJson(stored.returnValue?.toString() ?? 'null');
  return {
    id: stored.id,
    type: stored.type,
    createdAt: new Date(stored.time),
    workerName: stored.worker,
    returnValue: value === undefined ? shown.returnValue : value,
    traceback: shown.traceback,
  };
}
