import type { Job, JobDetail, JobResult } from '../../../model/job.js';
import { LIMITS } from '../../../model/limits.js';
import { serializerOf, showCall, showValue, sizeNote } from '../../../python/decode.js';
import { parseFailure } from '../../../python/traceback.js';
import { asExpiry, asNumber, asText, type Fields, named } from '../../../redis/reply.js';
import { labelled, withValues } from '../../../util/collections.js';
import { formatCount, formatDuration } from '../../../util/format.js';
import type { BackendContext, Keyspace } from '../../backend.js';
import { readField, showRead } from '../../bounded-reads.js';
import { dependentsKey } from '../rules/keys.portable.js';
import { DEPENDENCY_FIELDS, readParents } from './parents.js';
import { asTime, asTimeout } from './records.js';
import {
  latestFailure,
  newestResults,
  NO_VALUE,
  resultsSize,
  showResult,
  type StoredResult,
  storedResults,
  valueIsInHash,
} from './results.js';

const TIMES = {
  created: 'created_at',
  enqueued: 'enqueued_at',
  started: 'started_at',
  ended: 'ended_at',
} as const;
const FACTS = {
  'retry intervals': 'retry_intervals',
  'repeats left': 'repeats_left',
  group: 'group_id',
  'rate limit': 'rate_limit_key',
  'on success': 'success_callback_name',
  'on failure': 'failure_callback_name',
  'on stop': 'stopped_callback_name',
} as const;
const FIELDS = [
  ...Object.values(TIMES),
  ...Object.values(FACTS),
  ...DEPENDENCY_FIELDS,
  ...(['exc_info', 'timeout', 'retries_left', 'worker_name'] as const),
];
type DetailFields = Fields<(typeof FIELDS)[number]>;

/**
 * Reads the full details of a job: the fields that a table of jobs shows, and everything else that Redis stores about
 * the job.
 */
export async function readDetail(context: BackendContext, job: Job): Promise<JobDetail> {
  const { redis, keys, server } = context;
  const key = keys.job + job.ref.id;
  const [[record, ttl, dependents], data, storedMeta, storedResult, stream] = await Promise.all([
    redis.readAll([
      ['HMGET', key, ...FIELDS],
      ['PTTL', key],
      ['SCARD', dependentsKey(keys, job.ref.id)],
    ]),
    readField(redis, key, 'data', LIMITS.valueBytes),
    readField(redis, key, 'meta', LIMITS.valueBytes),
    readField(redis, key, 'result', LIMITS.valueBytes),
    readStream(context, job.ref.id),
  ]);
  const serializer = data instanceof Buffer ? serializerOf(data) : undefined;
  const call = showRead(data, (bytes) => showCall(bytes, job.description), `${job.description} `);
  const [meta, oldResult] = [storedMeta, storedResult].map((value) =>
    showRead(value, (bytes) => showValue(bytes, undefined, serializer)),
  );
  const fields = named(FIELDS, record);
  const stored = typeof stream === 'string' ? [] : stream;
  const failure = latestFailure(fields, stored[0], LIMITS.valueBytes);
  const results =
    typeof stream === 'string'
      ? [{ type: 'unread', time: undefined, returnValue: stream }]
      : stream.map((result) => showResult(result, serializer));
  // RQ before 1.12 stores a job's result or error in the job's hash, and not in the results stream. All RQ 1.x releases
  // also store the error of an abandoned job in the hash.
  const inHash: JobResult | undefined =
    job.status === 'finished'
      ? typeof stream !== 'string' && valueIsInHash(stored[0])
        ? { type: 'successful', time: job.time, returnValue: oldResult ?? NO_VALUE }
        : undefined
      : failure && failure.time === undefined
        ? { type: 'failed', time: job.time, traceback: failure.text }
        : undefined;

  return {
    ...job,
    worker: asText(fields.worker_name),
    failure:
      failure && job.status !== 'finished'
        ? { ...parseFailure(failure.text, job.func), explanation: job.failure?.explanation }
        : job.failure,
    call: call ?? job.description,
    meta,
    results: inHash ? [inHash, ...results] : results,
    times: labelled(TIMES, (field) => asTime(fields[field])),
    facts: job.defect ? [] : factsOf(fields, asNumber(dependents) ?? 0),
    expiresAt: asExpiry(ttl, server.now()),
    retriesLeft: asNumber(fields.retries_left),
    dependencies: (await readParents(context, fields)).map(({ id, status }) => ({ id, status })),
  };
}

/**
 * Returns the job's latest results. If the results stream is too large to fetch, returns a note that gives its size.
 */
async function readStream({ redis, keys }: Keyspace, id: string): Promise<StoredResult[] | string> {
  const size = asNumber(await redis.read(...resultsSize(keys, id))) ?? 0;
  if (size > 2 * LIMITS.valueBytes) return sizeNote(size);
  return storedResults(await redis.read(...newestResults(keys, id)));
}

function factsOf(fields: DetailFields, dependents: number): JobDetail['facts'] {
  const timeout = asTimeout(fields.timeout);
  return withValues([
    ['timeout', timeout === Infinity ? 'none' : formatDuration(timeout * 1000)],
    ['dependents', dependents > 0 ? formatCount(dependents) : undefined],
    ...labelled(FACTS, (field) => asText(fields[field])),
  ]);
}
