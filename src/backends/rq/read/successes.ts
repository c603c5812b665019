// Finds the jobs that RQ marked as failed although they have succeeded. That happens when RQ's maintenance finds a
// finished job still in the started registry, or when a stop command arrives just after the job has finished. It also
// happens when RQ runs a job twice, and one run fails after the other has succeeded.
import { FAILURE_TYPE } from '../../../model/failure.js';
import type { Job, JobRef } from '../../../model/job.js';
import { LIMITS } from '../../../model/limits.js';
import { isUnlisted } from '../../../model/job-state.portable.js';
import { FATE } from '../../../model/stuck.js';
import { isDated } from '../../../model/times.portable.js';
import { parseFailure } from '../../../python/traceback.js';
import { asNumber, asText, type Fields, named } from '../../../redis/reply.js';
import type { Keyspace } from '../../backend.js';
import { DEFAULTS } from '../rules/conventions.portable.js';
import { isAlreadyDone } from '../rules/job-rules.portable.js';
import { asTime } from './records.js';
import { latestFailure, newestResults, runBegin, type StoredResult, storedResults } from './results.js';

/**
 * The types of failure that are not caused by an exception in the job's own code. For example, RQ records such a
 * failure when a job is abandoned or stopped.
 */
const FROM_OUTSIDE: string[] = [
  FAILURE_TYPE.abandoned,
  FAILURE_TYPE.stranded,
  FAILURE_TYPE.stopped,
  FAILURE_TYPE.killed,
];
const FIELDS = [
  'started_at',
  'ended_at',
  'enqueued_at',
  'exc_info',
  'result_ttl',
  'origin',
  'repeats_left',
  'created_at',
  'retries_left',
  'dependency_ids',
] as const;
/** Registry scores are whole seconds, so a worker's clock counts as wrong only if it differs by more than this. */
const CLOCK_NOISE_MS = 2000;
/** A worker is assumed to record a failure within this time after the run has ended. */
const RECORDING_MS = 5000;
/**
 * The cache remembers for at most this many jobs whether the last run succeeded. Without the cache, every poll would
 * read the results of each job on screen.
 */
const KEPT = 5000;

export class Successes {
  readonly #known = new Map<string, boolean>();

  constructor(private readonly context: Keyspace) {}

  /**
   * Sets `succeeded` on each job that has already succeeded. Canceled jobs and jobs in no list are checked too, because
   * they can be requeued.
   */
  async mark(jobs: Job[]): Promise<void> {
    const suspects = jobs.filter(
      ({ ref, failure, followsSuccess, movedOn, defect }) =>
        !movedOn &&
        !defect &&
        (ref.state === 'canceled' ||
          isUnlisted(ref) ||
          followsSuccess ||
          FROM_OUTSIDE.includes(failure?.type ?? '')),
    );
    await Promise.all(
      suspects.map(async (job) => {
        const check = job.ref.state === 'failed' || job.ref.state === 'canceled' ? hasSucceeded : isDone;
        if (await this.#remember(job, check))
          Object.assign(job, { succeeded: true, note: 'already succeeded' });
      }),
    );
  }

  /** Corrects the preview of a reclaim for each of these stuck jobs that has already succeeded. */
  async markStuck(jobs: Job[]): Promise<void> {
    await Promise.all(
      jobs.map(async (job) => {
        const { stuck } = job;
        if (!stuck || stuck.fate === FATE.cleared || stuck.fate === FATE.left) return;
        if (await this.#remember(job, isDone))
          stuck.fate = stuck.fateIfRequeued = stuck.fateIfFailed = FATE.succeeded;
      }),
    );
  }

  async #remember({ ref, time }: Job, check: typeof hasSucceeded): Promise<boolean> {
    if (this.#known.size >= KEPT) this.#known.clear();
    const key = `${ref.id} ${ref.score} ${time}`;
    const succeeded = this.#known.get(key) ?? (await check(this.context, ref));
    this.#known.set(key, succeeded);
    return succeeded;
  }
}

/** Whether the job's latest result is a success, and the application has not asked for another run since. */
async function isDone({ redis, keys }: Keyspace, { id }: JobRef): Promise<boolean> {
  const [hash, stream] = await redis.readAll([
    ['HMGET', keys.job + id, ...FIELDS],
    newestResults(keys, id, 1),
  ]);
  return wasDoneBy(storedResults(stream)[0], named(FIELDS, hash));
}

function wasDoneBy(result: StoredResult | undefined, fields: Fields<(typeof FIELDS)[number]>): boolean {
  const createdAt = asTime(fields.created_at);
  const facts = {
    createdAt: createdAt && createdAt / 1000,
    hasRetry: Boolean(asText(fields.retries_left)),
    hasParents: Boolean(asText(fields.dependency_ids)),
    repeats: Boolean(asText(fields.repeats_left)),
  };
  return result?.type === 'successful' && isAlreadyDone(facts, result.time / 1000);
}

export async function hasSucceeded({ redis, keys }: Keyspace, { id, queue }: JobRef): Promise<boolean> {
  const [hash, stream, finished] = await redis.readAll([
    ['HMGET', keys.job + id, ...FIELDS],
    newestResults(keys, id),
    ['ZSCORE', keys.finished + queue, id],
  ]);
  const [fields, results] = [named(FIELDS, hash), storedResults(stream)];
  const failureOf = (result: StoredResult | undefined): string | undefined =>
    latestFailure(fields, result, LIMITS.listedTracebackBytes)?.text;
  if (!isFromOutside(failureOf(results[0])))
    return (
      succeededMeanwhile(fields, results) || results.slice(0, 2).some((result) => wasDoneBy(result, fields))
    );

  const lastRun = results.find((result) => result.type === 'successful' || !isFromOutside(failureOf(result)));
  if (lastRun && lastRun.type !== 'successful') return false;
  if (wasDoneBy(lastRun, fields)) return true;
  // If the application has used this id in several queues, the latest success may be in the registry of another queue.
  const origin = asText(fields.origin) ?? queue;
  const inOrigin = origin === queue ? undefined : await redis.read('ZSCORE', keys.finished + origin, id);
  const score = Math.max(asNumber(finished) ?? -Infinity, asNumber(inOrigin) ?? -Infinity);
  const finishedAt = isDated(score)
    ? 1000 * (score - (asNumber(fields.result_ttl) ?? DEFAULTS.resultTtl))
    : undefined;
  // The success must be from the latest run. A repeating job, or an id that was enqueued again, can have an older
  // success followed by a run that really was abandoned.
  return (successTime(lastRun, finishedAt) ?? -Infinity) >= (runBegin(fields) ?? 0);
}

/**
 * Whether another run of the job succeeded while the run that failed was going on. RQ can queue a job twice by itself,
 * for example when two of its parents finish at the same moment. The hash has the times of the run that failed, because
 * that run saved the job last.
 */
function succeededMeanwhile(
  fields: Fields<(typeof FIELDS)[number]>,
  [failure, ...earlier]: StoredResult[],
): boolean {
  const success = earlier.find(({ type }) => type === 'successful');
  const [startedAt, endedAt] = [asTime(fields.started_at), asTime(fields.ended_at)];
  // A repeating job is meant to run again after a success.
  if (failure?.type !== 'failed' || !success || !startedAt || !endedAt || asText(fields.repeats_left))
    return false;
  // A job that was enqueued again after its success is meant to run again too. A time that is later than the failure
  // comes from a wrong clock, and proves nothing.
  const enqueuedAt = asTime(fields.enqueued_at) ?? 0;
  if (enqueuedAt > success.time && enqueuedAt <= failure.time) return false;
  // The results have Redis's time, but the hash has the worker's time. So the start of the failed run is counted back
  // from its result. If the two clocks differ, the delay before the result is unknown, and the longest one is assumed.
  const lag = failure.time - endedAt;
  const delay = Math.abs(lag) < RECORDING_MS ? Math.max(0, lag) : RECORDING_MS;
  return success.time > failure.time - delay - (endedAt - startedAt);
}

export function isFromOutside(failure: string | undefined): boolean {
  return failure !== undefined && FROM_OUTSIDE.includes(parseFailure(failure).type);
}

/**
 * Returns when the job's success was recorded. The caller compares this time with `started_at`, so both times should
 * come from the worker's clock. There are three sources, in order of preference:
 * - The end time in the result. It is from the worker's clock, but only recent RQ releases store it.
 * - The time in the result's stream id. It is from Redis's clock, so it is not used if `finishedAt` disagrees.
 * - `finishedAt`, from the finished registry. It is from the worker's clock, but has only whole seconds.
 */
function successTime(success: StoredResult | undefined, finishedAt: number | undefined): number | undefined {
  if (success?.runEndedAt !== undefined) return success.runEndedAt + 1;
  const isSameClock = success && Math.abs(success.time - (finishedAt ?? success.time)) < CLOCK_NOISE_MS;
  return isSameClock ? success.time + 1 : finishedAt && finishedAt + 1000;
}
