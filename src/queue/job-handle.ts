import type { Change } from '../backends/backend.js';
import type { Actions } from '../backends/rq/actions.js';
import { stateOf } from '../backends/rq/conventions.js';
import type { ProducerStore } from '../backends/rq/producer-store.js';
import { showResult, type StoredResult } from '../backends/rq/results.js';
import { refusal } from '../model/action.js';
import { isHistory } from '../model/job.js';
import { Problem } from '../model/problem.js';
import type { Job, JobResult } from './job.js';
import { pollFor } from './poll.js';

export function jobHandle(id: string, queue: string, store: ProducerStore, actions: Actions): Job {
  const results = async (): Promise<JobResult[]> => (await store.results(id)).map(toResult);
  const latest = async (): Promise<JobResult | null> => (await results())[0] ?? null;

  /** A requeued job still has the result of its last run, so waiting goes by its status. */
  async function hasEnded(): Promise<true | undefined> {
    const state = stateOf(await store.status(id));
    return !state || isHistory(state) || undefined;
  }

  async function act(change: Change): Promise<void> {
    const ref = await store.place(id, queue);
    const [outcome] = ref && !refusal(change.action, ref) ? await actions.apply(change, [ref]) : [];
    if (outcome && 'done' in outcome) return;
    throw new Problem(
      `Cannot ${change.action} job ${id}: ${outcome?.skipped ?? (ref ? refusal(change.action, ref) : 'it has gone')}.`,
    );
  }

  return {
    id,
    status: async () => (await store.status(id)) ?? null,
    results,
    latestResult: async ({ timeout } = {}) =>
      !timeout || (await pollFor(timeout * 1000, hasEnded)) ? latest() : null,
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
  let returnValue: unknown;
  try {
    returnValue = JSON.parse(stored.returnValue?.toString() ?? 'null');
  } catch {
    returnValue = shown.returnValue;
  }
  return {
    id: stored.id,
    type: stored.type,
    createdAt: new Date(stored.time),
    workerName: stored.worker,
    returnValue,
    traceback: shown.traceback,
  };
}
