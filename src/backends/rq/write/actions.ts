import { SKIP_REASON, type Outcome } from '../../../model/action.js';
import { FAILURE_OPENING } from '../../../model/failure.js';
import type { JobRef } from '../../../model/job.js';
import { SECOND_LOOK_MS } from '../../../model/stuck.js';
import { UnknownOutcome } from '../../../redis/errors.js';
import { asList, asText } from '../../../redis/reply.js';
import { asProblem } from '../../../util/problem.js';
import { pause, pollFor } from '../../../util/time.js';
import type { BackendContext, Change, Keyspace } from '../../backend.js';
import { COMMON_OUTCOMES, type OutcomeTable, runBatch, type ScriptResult, toOutcome } from '../../batch.js';
import type { Entries } from '../../entries.js';
import type { Fleet } from '../read/fleet.js';
import { encodeTraceback } from '../read/results.js';
import { hasSucceeded } from '../read/successes.js';
import { ACTION_SCRIPTS } from './scripts.js';

const STOP_PATIENCE_MS = 5000;
/** How long to wait for one of RQ's own steps to end, and how often to ask. */
const WAIT = { patienceMs: 2500, pauseMs: 40 };

const OUTCOMES: OutcomeTable = {
  ...COMMON_OUTCOMES,
  no_queue: () => ({ skipped: 'it was saved, but never given a queue' }),
  succeeded: () => ({ skipped: SKIP_REASON.succeeded }),
  check_results: () => ({ skipped: 'it ran while the action was under way: try again' }),
  waiting: (where) => ({ skipped: SKIP_REASON.waiting(where) }),
  popped: () => ({
    skipped: 'a worker has taken another entry of its id. If that worker has died, reclaim the job first',
  }),
  unqueued: (status) => ({
    done: `removed from the queue, but ${status === 'started' ? 'one entry is running' : 'one entry has already run'}`,
    entryOnly: true,
  }),
  late: (effect) => ({ done: `${effect}, but a worker had already taken one entry` }),
  enqueued_again: () => ({
    done: 'no longer held, since the application has enqueued it again',
    entryOnly: true,
  }),
  kept_waiting: () => ({ done: 'left to its other entry, which is already waiting' }),
  more: () => ({ skipped: 'Redis refused before all its entries were removed: try again' }),
  served: () => ({ skipped: 'a worker serves the queue that would hold it' }),
  deferred: () => ({ done: 'back to Deferred, to wait for a parent', deferred: true }),
  due: () => ({ skipped: 'too late: it is due, and the scheduler is moving it to its queue' }),
  retried: () => ({ done: 'retried' }),
  scheduled: () => ({ done: 'scheduled for a retry' }),
  failed: () => ({ done: 'moved to Failed' }),
  running_on: (worker) => ({ skipped: SKIP_REASON.runningOn(worker) }),
  ending: (worker) => ({ skipped: `worker ${worker} has yet to deal with its dependents: try again` }),
  maintenance: () => ({
    skipped: "a worker is running RQ's own clean-up of its queue: try again in a minute",
  }),
  wait: () => ({ skipped: 'RQ was in the middle of a step that concerns it: try again' }),
  unlisted: () => ({ skipped: 'a worker may have just popped it: try again' }),
  unheard: () => ({
    skipped: 'nobody heard the stop: its worker is not listening. If it has died, reclaim the job',
  }),
};

type Run = (refs: JobRef[], attempt: { patient: boolean; secondLook?: boolean }) => Promise<ScriptResult[]>;

export class Actions {
  constructor(
    private readonly context: BackendContext,
    private readonly fleet: Fleet,
  ) {}

  async apply(
    change: Change & { oldFailedList: boolean },
    refs: JobRef[],
    entries: Entries,
  ): Promise<Outcome[]> {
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
    let succeeded: Record<string, boolean> | undefined;
    const script = ACTION_SCRIPTS[change.action];
    const run: Run = (batch, attempt) =>
      runBatch(
        this.context,
        script,
        { ...options, ...attempt, succeeded },
        { refs: batch, entries },
        reason?.forHash,
      );
    let results = await run(refs, { patient: true });
    // A script cannot read a traceback. It stops at a job that has a success among its results, so that we can.
    if (results[0]?.[0] === 'check_results') {
      const answers = await Promise.all(refs.map((ref) => hasSucceeded(this.context, ref)));
      succeeded = Object.fromEntries(refs.map(({ id }, index) => [id, answers[index]!]));
      results = await run(refs, { patient: true });
    } else if (results.at(-1)?.[0] === 'check_results') results.pop();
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
 * `more` for a job with so many entries that one script must not remove them all,
 * and `unlisted` for a job that is in no list, which takes a second sighting.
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
    while (await again('more', 0, { patient: true }));
    while (await again('wait', WAIT.pauseMs, { patient: performance.now() < deadline }));
    while (await again('unlisted', SECOND_LOOK_MS, { patient: false, secondLook: true }));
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
