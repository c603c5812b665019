import { SKIP_REASON, type Outcome } from '../../../model/action.js';
import { ACTIONS } from '../../../model/actions/index.js';
import { FAILURE_OPENING } from '../../../model/failure.js';
import type { JobRef } from '../../../model/job.js';
import { SECOND_LOOK_MS } from '../../../model/stuck.js';
import { UnknownOutcome } from '../../../redis/errors.js';
import { asList, asText } from '../../../redis/reply.js';
import { asProblem } from '../../../util/problem.js';
import { pause, pollFor } from '../../../util/time.js';
import type { BackendContext, Change, Keyspace } from '../../backend.js';
import { outcomesOf, type OutcomeTable, runBatch, type ScriptResult, toOutcome } from '../../batch.js';
import type { Entries } from '../../entries.js';
import type { Fleet } from '../read/workers/fleet.js';
import { encodeTraceback } from '../read/results.js';
import { hasSucceeded } from '../read/successes.js';
import { rqScript } from './scripts.js';

const STOP_PATIENCE_MS = 5000;
/**
 * `patienceMs` is how long to wait for RQ to finish changing a job. `pauseMs` is the pause before the Lua script is run
 * again.
 */
const WAIT = { patienceMs: 2500, pauseMs: 40 };

/** Maps result codes to messages. The Lua scripts of several RQ actions share these codes. */
const RQ_OUTCOMES: OutcomeTable = {
  unqueued: (status) => ({
    done: `removed from the queue, but ${status === 'started' ? 'one entry is running' : 'one entry has already run'}`,
    entryOnly: true,
  }),
  more: () => ({
    skipped:
      'the id of the job is in the queue many times, and Redis gave an error before rqtop had removed every copy: try again',
  }),
  due: () => ({ skipped: 'too late: the job is due, and the scheduler is moving it to its queue' }),
  running_on: (worker) => ({ skipped: SKIP_REASON.runningOn(worker) }),
  ending: (worker) => ({
    skipped: `worker ${worker} has not finished updating the jobs that depend on this one: try again`,
  }),
  wait: () => ({ skipped: 'RQ was in the middle of changing the job: try again' }),
  unlisted: () => ({ skipped: 'a worker may have just popped it: try again' }),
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
    const { server } = this.context;
    const { scripts, runningJobs } = ACTIONS[change.action];
    const file = scripts.rq;
    if (typeof file !== 'string') return refs.map(() => ({ skipped: file.unsupported }));
    // The failure text is the same as RQ's own for an abandoned job, so that existing alerts and searches match it.
    const reason =
      runningJobs === 'reclaims'
        ? encodeTraceback(
            `${FAILURE_OPENING.abandoned}, due to AbandonedJobError, at ${new Date(server.now()).toISOString()}`,
          )
        : undefined;
    const options = { ...change, reason: reason?.forStream, ...(await this.fleet.signsOfLife()) };
    const script = rqScript(`backends/rq/lua/${file}`);
    const send = (batch: JobRef[], extra: object): Promise<ScriptResult[]> =>
      runBatch(this.context, script, { ...options, ...extra }, { refs: batch, entries }, reason?.forHash);
    const run: Run = async (batch, attempt) => {
      const answers = await send(batch, attempt);
      // To know whether a job's last run succeeded, rqtop may have to read a traceback, and a Lua script cannot do
      // that. So when the script reaches a job that may have succeeded, it stops and returns `check_results`.
      // - If that job is first in the batch, this code checks every job of the batch and runs the script again.
      // - Otherwise this code returns the answers for the earlier jobs, and the next batch starts with that job.
      if (answers.at(-1)?.[0] !== 'check_results') return answers;
      if (answers.length > 1) return answers.slice(0, -1);
      const found = await Promise.all(
        batch.map(async (ref) => [ref.id, await hasSucceeded(this.context, ref)] as const),
      );
      return send(batch, { ...attempt, succeeded: Object.fromEntries(found) });
    };
    const results = await run(refs, { patient: true });
    await askAgain(run, refs, results);
    const table = outcomesOf(change.action, RQ_OUTCOMES);
    const outcomes = results.map((result) => toOutcome(table, result));
    const stops = indexesOf(results, 'sent');
    await Promise.all(
      stops.map(
        async (index) => (outcomes[index] = await awaitStop(this.context, refs[index]!, results[index]![1])),
      ),
    );
    return outcomes;
  }
}

function indexesOf(results: ScriptResult[], code: string): number[] {
  return [...results.keys()].filter((index) => results[index]![0] === code);
}

/**
 * Runs the Lua script again for the jobs that it could not finish, and replaces the results of those jobs. Three result
 * codes cause another run. `wait` means that RQ is in the middle of changing the job. `more` means that the id occurs
 * too many times to remove in one call. `unlisted` means that the job is in no list, and must be checked again a moment
 * later.
 */
async function askAgain(run: Run, refs: JobRef[], results: ScriptResult[]): Promise<void> {
  const deadline = performance.now() + WAIT.patienceMs;
  const again = async (code: string, pauseMs: number, attempt: Parameters<Run>[1]): Promise<boolean> => {
    const indexes = indexesOf(results, code);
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
    while (
      (await again('more', 0, { patient: true })) ||
      (await again('wait', WAIT.pauseMs, { patient: performance.now() < deadline })) ||
      (await again('unlisted', SECOND_LOOK_MS, { patient: false, secondLook: true }))
    );
  } catch (error) {
    // If it is unknown whether the script ran, the error is thrown. If Redis refused the call, nothing changed, so the
    // error is ignored and the results of the earlier calls are still reported.
    if (asProblem(error) instanceof UnknownOutcome) throw error;
  }
}

/**
 * Waits for a job to stop after the stop command was sent. The job counts as stopped only when its worker has written
 * the status `stopped`. `detail` has the job's earlier status and the worker's name.
 */
async function awaitStop({ redis, keys }: Keyspace, ref: JobRef, detail: string): Promise<Outcome> {
  const [, before, worker] = /^(\S*) (.*)$/s.exec(detail) ?? [];
  const status = await pollFor(STOP_PATIENCE_MS, async () => {
    const seen = await redis.read('HGET', keys.job + ref.id, 'status').then(asText, () => before);
    return seen === before ? undefined : (seen ?? 'gone');
  });
  if (status === 'stopped') return { done: 'stopped' };
  if (status !== undefined) return { skipped: SKIP_REASON.moved(status) };
  const [, listeners] = await redis.read('PUBSUB', 'NUMSUB', keys.channel + worker).then(asList, () => []);
  return {
    sent: true,
    skipped:
      listeners === 0
        ? `worker ${worker} died when it was told to stop the job. The job is still ${before}: reclaim it, and restart the worker`
        : 'the stop command was sent, but the worker has not confirmed that the job stopped',
  };
}
