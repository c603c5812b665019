import { isDefined } from '../../model/collections.js';
import { formatCount, formatDuration } from '../../model/format.js';
import type { Job, JobDetail, JobResult } from '../../model/job.js';
import { LIMITS } from '../../model/limits.js';
import { showCall, showValue, sizeNote } from '../../python/decode.js';
import { parseFailure } from '../../python/traceback.js';
import type { Connection } from '../../redis/connection.js';
import { asNumber, asText, type Fields, named } from '../../redis/reply.js';
import type { BackendContext } from '../backend.js';
import { showField } from '../fields.js';
import { asTime, DEFAULTS } from './conventions.js';
import { KEY, SUFFIX } from './keys.js';
import { latestFailure, showResult, type StoredResult, storedResults } from './results.js';
import { DEPENDENCY_FIELDS, readParents } from './rows-waiting.js';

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

/** Adds everything else that is known about a job to its row. */
export async function readDetail({ redis, server }: BackendContext, job: Job): Promise<JobDetail> {
  const key = KEY.job + job.ref.id;
  const [[record, ttl, dependents], call, meta, oldResult, stream] = await Promise.all([
    redis.readAll([
      ['HMGET', key, ...FIELDS],
      ['PTTL', key],
      ['SCARD', key + SUFFIX.dependents],
    ]),
    showField(
      redis,
      key,
      'data',
      LIMITS.valueBytes,
      (data) => showCall(data, job.description),
      `${job.description} `,
    ),
    showField(redis, key, 'meta', LIMITS.valueBytes, showValue),
    showField(redis, key, 'result', LIMITS.valueBytes, showValue),
    readStream(redis, job.ref.id),
  ]);
  const fields = named(FIELDS, record);
  const stored = typeof stream === 'string' ? [] : stream;
  const failure = latestFailure(fields, stored[0], LIMITS.valueBytes);
  const results =
    typeof stream === 'string'
      ? [{ type: 'unread', time: undefined, returnValue: stream }]
      : stream.map(showResult);
  // Before 1.12 the outcome is in the hash, and so is that of a job that 1.x found abandoned.
  const inHash: JobResult | undefined =
    job.status === 'finished'
      ? results.length === 0
        ? { type: 'successful', time: job.time, returnValue: oldResult ?? 'None' }
        : undefined
      : failure && failure.time === undefined
        ? { type: 'failed', time: job.time, traceback: failure.text }
        : undefined;
  const millisLeft = asNumber(ttl) ?? -1;

  return {
    ...job,
    worker: asText(fields.worker_name),
    failure: failure && job.status !== 'finished' ? parseFailure(failure.text) : job.failure,
    call: call ?? job.description,
    meta,
    results: inHash ? [inHash, ...results] : results,
    times: Object.entries(TIMES).flatMap(([label, field]): JobDetail['times'] => {
      const time = asTime(fields[field]);
      return time === undefined ? [] : [[label, time]];
    }),
    facts: job.defect ? [] : factsOf(fields, asNumber(dependents) ?? 0),
    expiresAt: millisLeft >= 0 ? server.now() + millisLeft : undefined,
    retriesLeft: asNumber(fields.retries_left),
    dependencies: await readParents(redis, fields),
  };
}

/** The last results, or a note if the stream is too large to fetch. */
async function readStream(redis: Connection, id: string): Promise<StoredResult[] | string> {
  const size = asNumber(await redis.read('MEMORY', 'USAGE', KEY.results + id)) ?? 0;
  if (size > 2 * LIMITS.valueBytes) return sizeNote(size);
  return storedResults(
    await redis.read('XREVRANGE', KEY.results + id, '+', '-', 'COUNT', DEFAULTS.keptResults),
  );
}

function factsOf(fields: DetailFields, dependents: number): JobDetail['facts'] {
  const timeout = asNumber(fields.timeout) ?? DEFAULTS.timeout;
  const facts: [string, string | undefined][] = [
    ['timeout', timeout < 0 ? 'none' : formatDuration(timeout * 1000)],
    ['dependents', dependents > 0 ? formatCount(dependents) : undefined],
    ...Object.entries(FACTS).map(([label, field]): [string, string | undefined] => [
      label,
      asText(fields[field]),
    ]),
  ];
  return facts.filter((fact): fact is [string, string] => isDefined(fact[1]));
}
