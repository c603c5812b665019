import { cycleAmong, type Job, type JobRef } from '../../../../model/job.js';
import { asNumber, asText, type Fields } from '../../../../redis/reply.js';
import type { Keyspace } from '../../../backend.js';
import { DEFAULTS } from '../../rules/conventions.portable.js';
import type { Calls } from '../calls.js';
import { DEPENDENCY_FIELDS, readParents, waitOf } from '../parents.js';
import { asTime, RecordReader } from '../records.js';

const RETRY_FIELDS = ['started_at', 'ended_at', 'retries_left', 'number_of_retries', 'repeats_left'] as const;
const WAITING = new RecordReader(['enqueued_at', 'result_ttl', 'worker_name', ...RETRY_FIELDS]);
/** If a job's `enqueued_at` is less than this long after its `created_at`, the job has been enqueued only once. */
const FIRST_ENQUEUE_MS = 1000;
const DEFERRED = new RecordReader(['rate_limit_key', ...DEPENDENCY_FIELDS]);

/** Reads pending, scheduled and canceled jobs. The time of a scheduled or canceled job is its score in the registry. */
export async function waitingRows({ redis, keys }: Keyspace, refs: JobRef[], calls: Calls): Promise<Job[]> {
  const replies = await redis.readAll(refs.map((ref) => WAITING.command(keys, ref)));
  const records = refs.map((ref, index) => WAITING.parse(keys, ref, replies[index]));
  await calls.nameTasks(records);
  return records.map(({ job, fields }) => {
    const { ref } = job;
    job.enqueuedAt = asTime(fields.enqueued_at) ?? asTime(fields.created_at);
    // The time at which a scheduled job is due is stored only as the job's score in a registry, not in the job's hash.
    job.time =
      ref.score !== undefined ? ref.score * 1000 : ref.state === 'scheduled' ? undefined : job.enqueuedAt;
    const resultTtl = asNumber(fields.result_ttl) ?? DEFAULTS.resultTtl;
    job.resultTtlMs = resultTtl < 0 ? Infinity : 1000 * resultTtl;
    if (ref.state !== 'canceled' && ref.listKey !== keys.rqScheduler && !job.movedOn)
      job.retry = retryOf(fields);
    if (job.retry) {
      job.worker = asText(fields.worker_name);
      job.note ??= 'retry';
    }
    return job;
  });
}

/**
 * Returns the times of the job's failed run if the job is waiting for a retry. RQ stores no result and no error for a
 * run that will be retried. The only sign of the failed run is that the job has a `started_at` time although the job is
 * waiting. A repeating job also has that time after a successful run, so repeating jobs are left out.
 */
function retryOf(fields: Fields<(typeof RETRY_FIELDS)[number] | 'created_at' | 'enqueued_at'>): Job['retry'] {
  const startedAt = asTime(fields.started_at);
  const mayRetry = (asText(fields.retries_left) ?? asText(fields.number_of_retries)) !== undefined;
  if (startedAt === undefined || !mayRetry || asText(fields.repeats_left) !== undefined) return undefined;
  const endedAt = Math.max(startedAt, asTime(fields.ended_at) ?? 0);
  const [createdAt = startedAt, enqueuedAt = 0] = [fields.created_at, fields.enqueued_at].map(asTime);
  return {
    startedAt,
    endedAt,
    firstFailedAt: enqueuedAt - createdAt < FIRST_ENQUEUE_MS ? endedAt : createdAt,
  };
}

/**
 * Reads deferred jobs. The `calls` argument is used to look up function names. Omit `calls` if the jobs are only
 * counted.
 */
export async function deferredRows(context: Keyspace, refs: JobRef[], calls?: Calls): Promise<Job[]> {
  const { redis, keys } = context;
  const replies = await redis.readAll(refs.map((ref) => DEFERRED.command(keys, ref)));
  const records = refs.map((ref, index) => DEFERRED.parse(keys, ref, replies[index]));
  await calls?.nameTasks(records);
  const rows = await Promise.all(
    records.map(async ({ job, fields }) => {
      const { ref } = job;
      job.time = asTime(fields.created_at);
      if (job.status === 'rate_limited')
        return { ...job, note: `waits for a slot of rate limit ${asText(fields.rate_limit_key)}` };
      if (job.status === 'ready_to_enqueue') return { ...job, note: 'ready: its parents are done' };
      if (job.note || job.defect) return job;
      // The status is read again, because a parent may have ended after the job's hash was read. RQ may then have
      // enqueued the job.
      const [parents, status] = await Promise.all([
        readParents(context, fields),
        redis.read('HGET', keys.job + ref.id, 'status'),
      ]);
      return asText(status) === job.status
        ? { ...job, ...waitOf(parents), parents: parents.map(({ id }) => id) }
        : job;
    }),
  );
  const cycle = new Set(cycleAmong(rows));
  return rows.map((job) => (cycle.has(job.ref.id) ? { ...job, note: `in a cycle: ${job.note}` } : job));
}
