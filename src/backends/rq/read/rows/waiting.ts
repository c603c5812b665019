import { cycleAmong, type Job, type JobRef } from '../../../../model/job.js';
import { asText } from '../../../../redis/reply.js';
import type { Keyspace } from '../../../backend.js';
import type { Calls } from '../calls.js';
import { DEPENDENCY_FIELDS, readParents, waitOf } from '../parents.js';
import { asTime, RecordReader } from '../records.js';

const WAITING = new RecordReader(['enqueued_at']);
const DEFERRED = new RecordReader(['rate_limit_key', ...DEPENDENCY_FIELDS]);

/** Reads pending, scheduled and canceled jobs. The time of a scheduled or canceled job is its score in the registry. */
export async function waitingRows({ redis, keys }: Keyspace, refs: JobRef[], calls: Calls): Promise<Job[]> {
  const replies = await redis.readAll(refs.map((ref) => WAITING.command(keys, ref)));
  const records = refs.map((ref, index) => WAITING.parse(keys, ref, replies[index]));
  await calls.nameTasks(records);
  return records.map(({ job, fields }) => {
    const { ref } = job;
    job.time =
      ref.score === undefined ? (asTime(fields.enqueued_at) ?? asTime(fields.created_at)) : ref.score * 1000;
    return job;
  });
}

/**
 * Reads deferred jobs. The `calls` argument is used to look up function names. Omit it if the jobs are only counted.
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
      // The status is read again, because a parent may have ended and released the job after the job's hash was read.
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
