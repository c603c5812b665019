import type { Job, JobRef } from '../../model/job.js';
import { LIMITS } from '../../model/limits.js';
import { showValue, sizeNote } from '../../python/decode.js';
import { parseFailure } from '../../python/traceback.js';
import type { Connection, Read } from '../../redis/connection.js';
import { asBytes, asNumber, asText, type Fields } from '../../redis/reply.js';
import { asTime, DEFAULTS } from './conventions.js';
import { KEY } from './keys.js';
import { RecordReader } from './records.js';
import { latestFailure, storedResults } from './results.js';

const FAILED = new RecordReader([
  'enqueued_at',
  'started_at',
  'ended_at',
  'worker_name',
  'exc_info',
  'failure_ttl',
]);
const FINISHED = new RecordReader(['started_at', 'ended_at', 'worker_name']);

function latestResult(ref: JobRef): Read {
  return ['XREVRANGE', KEY.results + ref.id, '+', '-', 'COUNT', 1];
}

export async function failedRows(redis: Connection, refs: JobRef[]): Promise<Job[]> {
  const replies = await redis.readAll(refs.flatMap((ref) => [FAILED.command(ref), latestResult(ref)]));
  return refs.map((ref, index) => {
    const { job, fields } = FAILED.parse(ref, replies[2 * index]);
    if (job.defect) return job;
    const failure = latestFailure(
      fields,
      storedResults(replies[2 * index + 1])[0],
      LIMITS.listedTracebackBytes,
    );
    job.failure = parseFailure(failure?.text ?? '');
    // A custom description does not name the function, but the traceback does.
    job.func ||= job.failure.entry?.function ?? '';
    job.worker = asText(fields.worker_name);
    job.time = failure?.time ?? failedAt(ref, fields);
    return job;
  });
}

/** An abandoned job has no end time, or that of an earlier try; its score still says when it was failed. */
function failedAt(
  ref: JobRef,
  fields: Fields<'started_at' | 'ended_at' | 'enqueued_at' | 'failure_ttl'>,
): number | undefined {
  const [startedAt, endedAt] = [asTime(fields.started_at), asTime(fields.ended_at)];
  if (endedAt !== undefined && endedAt >= (startedAt ?? 0)) return endedAt;
  const { score = -1 } = ref;
  if (score > 0 && score < Infinity)
    return (score - (asNumber(fields.failure_ttl) ?? DEFAULTS.failureTtl)) * 1000;
  return startedAt ?? asTime(fields.enqueued_at);
}

export async function endTimes(redis: Connection, refs: JobRef[]): Promise<(number | undefined)[]> {
  const ends = (await redis.readAll(refs.map((ref) => ['HGET', KEY.job + ref.id, 'ended_at']))).map(asTime);
  const rows = await failedRows(
    redis,
    refs.filter((_, index) => ends[index] === undefined),
  );
  let next = 0;
  return ends.map((end) => end ?? rows[next++]?.time);
}

export async function finishedRows(redis: Connection, refs: JobRef[], brief: boolean): Promise<Job[]> {
  const [replies, values] = await Promise.all([
    redis.readAll(refs.map((ref) => FINISHED.command(ref))),
    brief ? [] : Promise.all(refs.map((ref) => returnValue(redis, ref))),
  ]);
  return refs.map((ref, index) => {
    const { job, fields } = FINISHED.parse(ref, replies[index]);
    const times = { time: asTime(fields.ended_at), startedAt: asTime(fields.started_at) };
    return { ...job, ...times, worker: asText(fields.worker_name), returnValue: values[index] };
  });
}

/** Measures before it fetches: a return value can be megabytes, and this runs at every poll. */
async function returnValue(redis: Connection, ref: JobRef): Promise<string | undefined> {
  const sizes = await redis.readAll([
    ['MEMORY', 'USAGE', KEY.results + ref.id],
    ['HSTRLEN', KEY.job + ref.id, 'result'],
  ]);
  const [streamSize = 0, fieldSize = 0] = sizes.map(asNumber);
  const size = Math.max(streamSize, fieldSize);
  if (size > LIMITS.listedValueBytes) return sizeNote(size);
  const [stream, field] = await redis.readAll([latestResult(ref), ['HGET', KEY.job + ref.id, 'result']]);
  const bytes = storedResults(stream)[0]?.returnValue ?? asBytes(field);
  return bytes && showValue(bytes, LIMITS.listedChars);
}
