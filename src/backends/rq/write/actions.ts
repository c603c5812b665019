import { NOT_NOW, type Outcome } from '../../../model/action.js';
import { FAILURE_OPENING } from '../../../model/failure.js';
import type { JobRef } from '../../../model/job.js';
import { SECOND_LOOK_MS } from '../../../model/stuck.js';
import { UnknownOutcome } from '../../../redis/errors.js';
import { asList, asText } from '../../../redis/reply.js';
import { asProblem } from '../../../util/problem.js';
import { pause, pollFor } from '../../../util/time.js';
import type { BackendContext, Change, Keyspace } from '../../backend.js';
import {
  BatchRunner,
  COMMON_OUTCOMES,
  type OutcomeTable,
  type ScriptResult,
  toOutcome,
} from '../../batch.js';
import type { Fleet } from '../read/fleet.js';
import { encodeTraceback } from '../read/results.js';
import { ACTION_SCRIPTS } from './scripts.js';

const STOP_PATIENCE_MS = 5000;
/** How long to wait for one of RQ's own steps to end, and how often to ask. */
const WAIT = { patienceMs: 2500, pauseMs: 40 };

const OUTCOMES: OutcomeTable = {
  ...COMMON_OUTCOMES,
  no_queue: () => ({ skipped: 'it was saved, but never given a queue' }),
  served: () => ({ skipped: 'a worker serves the queue that would hold it' }),
  deferred: () => ({ done: 'back to Deferred, to wait for a parent', deferred: true }),
  due: () => ({ skipped: 'too late: it is due, and the scheduler is moving it to its queue' }),
  retried: () => ({ done: 'retried' }),
  scheduled: () => ({ done: 'scheduled for a retry' }),
  failed: () => ({ done: 'moved to Failed' }),
  held: (worker) => ({ skipped: NOT_NOW.held(worker) }),
  ending: (worker) => ({ skipped: `worker ${worker} has yet to deal with its dependents: try again` }),
  maintenance: () => ({
    skipped: "a worker is running RQ's own clean-up of its queue: try again in a minute",
  }),
  wait: () => ({ skipped: 'RQ was in the middle of a step that concerns it: try again' }),
  adrift: () => ({ skipped: 'a worker may have just popped it: try again' }),
  unheard: () => ({
    skipped: 'nobody heard the stop: its worker is not listening. If it has died, reclaim the job',
  }),
};

type Run = (refs: JobRef[], attempt: { patient: boolean; secondLook?: boolean }) => Promise<ScriptResult[]>;

export class Actions {
  readonly #batches: BatchRunner;

  constructor(
    private readonly context: BackendContext,
    private readonly fleet: Fleet,
  ) {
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
    const listeners = redis.inCluster ? await this.fleet.listenersInDoubt() : undefined;
    const options = {
      ...change,
      reason: reason?.forStream,
      seenAlive: this.fleet.namesSeenAlive(),
      listeners,
    };
    const run: Run = (batch, attempt) =>
      this.#batches.run(ACTION_SCRIPTS[change.action], { ...options, ...attempt }, batch, reason?.forHash);
    const results = await run(refs, { patient: true });
    await askAgain(run, refs, results);
    const outcomes = results.map((result) => toOutcome(OUTCOMES, result));
    const stops = results.flatMap(([code], index) => (code === 'sent' ? [index] : []));
    await Promise.all(
      stops.map(
        async (index) => (outcomes[index] = await awaitStop(this.context, refs[index]!, results[index]![1])),
      ),
    );
    return outcomes;
  }
}

/**
 * Replaces the results of jobs that the script left untouched for now: `wait` while RQ is between two steps,
 * and `adrift` for a job that is in no list, which takes a second sighting.
 */
async function askAgain(run: Run, refs: JobRef[], results: ScriptResult[]): Promise<void> {
  const deadline = performance.now() + WAIT.patienceMs;
  const again = async (code: string, pauseMs: number, attempt: Parameters<Run>[1]): Promise<boolean> => {
    const indexes = results.flatMap(([other], index) => (other === code ? [index] : []));
    if (indexes.length === 0) return false;
    await pause(pauseMs);
    const answers = await run(
      indexes.map((index) => refs[index]!),
      attempt,
    );
    answers.forEach((answer, position) => (results[indexes[position]!] = answer));
    return true;
  };
  try {
    while (await again('wait', WAIT.pauseMs, { patient: performance.now() < deadline }));
    while (await again('adrift', SECOND_LOOK_MS, { patient: false, secondLook: true }));
  } catch (error) {
    // A refusal changed nothing, and must not hide what the first script did.
    if (asProblem(error) instanceof UnknownOutcome) throw error;
  }
}

/** "Sent" is not "done": the job has stopped only when its worker says so. `detail` is its status and worker. */
async function awaitStop({ redis, keys }: Keyspace, ref: JobRef, detail: string): Promise<Outcome> {
  const [, before, worker] = /^(\S*) (.*)$/s.exec(detail) ?? [];
  const status = await pollFor(STOP_PATIENCE_MS, async () => {
    const seen = await redis.read('HGET', keys.job + ref.id, 'status').then(asText, () => before);
    return seen === before ? undefined : (seen ?? 'gone');
  });
  if (status === 'stopped') return { done: 'stopped' };
  if (status !== undefined) return toOutcome(OUTCOMES, ['moved', status]);
  const [, listeners] = await redis.read('PUBSUB', 'NUMSUB', keys.channel + worker).then(asList, () => []);
  return {
    sent: true,
    skipped:
      listeners === 0
        ? `worker ${worker} died when it was told to stop the job. The job is still ${before}: reclaim it, and restart the worker`
        : 'the stop was sent, but its worker has not confirmed it',
  };
}
