import type { Job, JobRef } from '../../../../model/job.js';
import { LIMITS } from '../../../../model/limits.js';
import { namesItsSerializer, showValue } from '../../../../python/decode.js';
import { parseRepeatedFailure } from '../../../../python/similar-tracebacks.js';
import { explainKill } from '../../../../python/traceback.js';
import { asBytes, asNumber, asText, type Fields, named } from '../../../../redis/reply.js';
import { cutNote } from '../../../../util/format.js';
import type { Keyspace } from '../../../backend.js';
import { showRead } from '../../../bounded-reads.js';
import { failureTimeOf, isUnended } from '../../rules/job-rules.portable.js';
import type { Calls } from '../calls.js';
import { asTime, asTimeout, RecordReader } from '../records.js';
import {
  type FailureFields,
  latestFailure,
  newestResults,
  resultsSize,
  runBegin,
  storedResults,
  valueIsInHash,
} from '../results.js';

const RUN_TIMES = ['started_at', 'ended_at'] as const;
const FAILED = new RecordReader([
  ...RUN_TIMES,
  'enqueued_at',
  'worker_name',
  'exc_info',
  'failure_ttl',
  'timeout',
]);
const FINISHED = new RecordReader([...RUN_TIMES, 'enqueued_at', 'worker_name']);

/**
 * Reads failed jobs. The `calls` argument is used to look up function names. Omit `calls` if only the jobs' times are
 * needed.
 */
export async function failedRows({ redis, keys }: Keyspace, refs: JobRef[], calls?: Calls): Promise<Job[]> {
  const replies = await redis.readAll(
    refs.flatMap((ref) => [FAILED.command(keys, ref), newestResults(keys, ref.id, 2)]),
  );
  const records = refs.map((ref, index) => FAILED.parse(keys, ref, replies[2 * index]));
  await calls?.nameTasks(records);
  return records.map(({ job, fields }, index) => {
    const { ref } = job;
    if (job.defect) return job;
    const [result, previous] = storedResults(replies[2 * index + 1]);
    if (previous?.type === 'successful') job.followsSuccess = true;
    const failure = latestFailure(fields, result, LIMITS.listedTracebackBytes);
    job.failure = parseRepeatedFailure(failure?.text ?? '', job.func);
    // A custom description does not show the function name, and the job's `data` field may be too large to read. The
    // function name is then taken from the traceback.
    job.func ||= job.failure.entry?.function ?? '';
    const endedAt = ownEnd(ref, fields);
    job.time = endedAt ?? failure?.time ?? failedAt(ref, fields);
    const startedAt = asTime(fields.started_at);
    job.failure = explainKill(
      job.failure,
      startedAt && job.time && job.time - startedAt,
      asTimeout(fields.timeout) * 1000,
    );
    job.unended = endedAt === undefined && isUnended(job.status, startedAt, undefined);
    // A work-horse is the child process that runs a job. When it is killed, the worker's name is only in the job's
    // result, not in the job's hash.
    job.worker = asText(fields.worker_name) ?? (job.unended || !failure?.time ? undefined : result?.worker);
    // The start time is set only if the end time is known, because the run time of an abandoned job is unknown.
    if (endedAt !== undefined) [job.enqueuedAt, job.startedAt] = [asTime(fields.enqueued_at), startedAt];
    return job;
  });
}

/**
 * Returns when the job's last run ended. Returns undefined for an abandoned job, because its `ended_at` is either
 * missing or left from an earlier attempt.
 */
function ownEnd({ state }: JobRef, fields: Fields<(typeof RUN_TIMES)[number]>): number | undefined {
  const endedAt = asTime(fields.ended_at);
  return state === 'failed' && (endedAt ?? 0) < (asTime(fields.started_at) ?? 0) ? undefined : endedAt;
}

function failedAt(ref: JobRef, fields: FailureFields & Fields<'failure_ttl'>): number | undefined {
  const seconds = failureTimeOf(ref.score, asNumber(fields.failure_ttl));
  return seconds === undefined ? runBegin(fields) : seconds * 1000;
}

/**
 * Reads when each job ended. If a failed job's hash has no end time for the last run, this function returns the time at
 * which the job was marked as failed.
 */
export async function endTimes(context: Keyspace, refs: JobRef[]): Promise<(number | undefined)[]> {
  const { redis, keys } = context;
  const replies = await redis.readAll(refs.map((ref) => ['HMGET', keys.job + ref.id, ...RUN_TIMES]));
  const ends = refs.map((ref, index) => ownEnd(ref, named(RUN_TIMES, replies[index])));
  const undated = refs.filter((ref, index) => ref.state === 'failed' && ends[index] === undefined);
  const times = new Map((await failedRows(context, undated)).map((job) => [job.ref, job.time]));
  return refs.map((ref, index) => ends[index] ?? times.get(ref));
}

export async function finishedRows(
  context: Keyspace,
  refs: JobRef[],
  calls: Calls,
  brief: boolean,
): Promise<Job[]> {
  const { redis, keys } = context;
  const [records, values] = await Promise.all([
    redis.readAll(refs.map((ref) => FINISHED.command(keys, ref))).then(async (replies) => {
      const parsed = refs.map((ref, index) => FINISHED.parse(keys, ref, replies[index]));
      await calls.nameTasks(parsed);
      return parsed;
    }),
    brief ? [] : Promise.all(refs.map((ref) => returnValue(context, ref))),
  ]);
  const serializers = await Promise.all(
    values.map(async (value, index) =>
      value instanceof Buffer && !namesItsSerializer(value)
        ? ((await calls.serializerOf(records[index]!)) ?? 'large')
        : undefined,
    ),
  );
  return records.map(({ job, fields }, index) => {
    const serializer = serializers[index];
    const times = {
      time: ownEnd(job.ref, fields),
      startedAt: asTime(fields.started_at),
      enqueuedAt: asTime(fields.enqueued_at),
    };
    const returned = showRead(values[index], (bytes) =>
      serializer === 'large'
        ? cutNote('open the job to see it')
        : showValue(bytes, LIMITS.listedChars, serializer),
    );
    return Object.assign(job, times, { worker: asText(fields.worker_name), returnValue: returned });
  });
}

/**
 * Reads a job's return value. If the value is large, returns only its size in bytes, because a value can be megabytes
 * long and this function runs at each poll.
 */
async function returnValue({ redis, keys }: Keyspace, ref: JobRef): Promise<Buffer | number | undefined> {
  const sizes = await redis.readAll([resultsSize(keys, ref.id), ['HSTRLEN', keys.job + ref.id, 'result']]);
  const [streamSize = 0, fieldSize = 0] = sizes.map(asNumber);
  const size = Math.max(streamSize, fieldSize);
  if (size > LIMITS.listedValueBytes) return size;
  const [stream, field] = await redis.readAll([
    newestResults(keys, ref.id, 1),
    ['HGET', keys.job + ref.id, 'result'],
  ]);
  const [latest] = storedResults(stream);
  return valueIsInHash(latest) ? asBytes(field) : latest?.returnValue;
}
