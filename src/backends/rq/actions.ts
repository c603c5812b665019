import type { Outcome } from '../../model/action.js';
import { FAILURE_OPENING } from '../../model/failure.js';
import type { JobRef } from '../../model/job.js';
import { pollFor } from '../../model/poll.js';
import type { Connection } from '../../redis/connection.js';
import { asText } from '../../redis/reply.js';
import type { BackendContext, Change } from '../backend.js';
import { BatchRunner } from '../batch.js';
import { COMMON_OUTCOMES, type OutcomeTable, toOutcome } from '../outcomes.js';
import { KEY } from './keys.portable.js';
import { encodeTraceback } from './results.js';
import { ACTION_SCRIPTS } from './scripts.js';

const STOP_PATIENCE_MS = 5000;

const OUTCOMES: OutcomeTable = {
  ...COMMON_OUTCOMES,
  no_queue: () => ({ skipped: 'it was saved, but never given a queue' }),
  deferred: () => ({ done: 'back to Deferred, to wait for a parent' }),
  due: () => ({ skipped: 'too late: it is due, and the scheduler is moving it to its queue' }),
  retried: () => ({ done: 'retried' }),
  scheduled: () => ({ done: 'scheduled for a retry' }),
  failed: () => ({ done: 'moved to Failed' }),
  held: (worker) => ({ skipped: `live worker ${worker} is still running it` }),
  unheard: () => ({
    skipped: 'nobody heard the stop: its worker is not listening. If it has died, reclaim the job',
  }),
};

export class Actions {
  readonly #batches: BatchRunner;

  constructor(private readonly context: BackendContext) {
    this.#batches = new BatchRunner(context);
  }

  async apply(change: Change & { oldFailedList: boolean }, refs: JobRef[]): Promise<Outcome[]> {
    const { redis, server } = this.context;
    // RQ's own words for it, which people's alerts and greps already match.
    const reason =
      change.action === 'reclaim'
        ? encodeTraceback(
            `${FAILURE_OPENING.abandoned}, due to AbandonedJobError, at ${new Date(server.now()).toISOString()}`,
          )
        : undefined;
    const options = { ...change, reason: reason?.forStream };
    const results = await this.#batches.run(ACTION_SCRIPTS[change.action], options, refs, reason?.forHash);
    const outcomes = results.map((result) => toOutcome(OUTCOMES, result));
    const stops = results.flatMap(([code], index) => (code === 'sent' ? [index] : []));
    await Promise.all(stops.map(async (index) => (outcomes[index] = await awaitStop(redis, refs[index]!))));
    return outcomes;
  }
}

/** "Sent" is not "done": the job has stopped only when its worker says so. */
async function awaitStop(redis: Connection, ref: JobRef): Promise<Outcome> {
  const status = await pollFor(STOP_PATIENCE_MS, async () => {
    const seen = await redis.read('HGET', KEY.job + ref.id, 'status').then(asText, () => 'started');
    return seen === 'started' ? undefined : (seen ?? 'gone');
  });
  if (status === undefined) return { skipped: 'the stop was sent, but its worker has not confirmed it' };
  return status === 'stopped' ? { done: 'stopped' } : toOutcome(OUTCOMES, ['moved', status]);
}
