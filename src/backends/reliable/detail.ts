import type { JobDetail, JobRef } from '../../model/job.js';
import { LIMITS } from '../../model/limits.js';
import { showValue } from '../../python/decode.js';
import { parseFailure } from '../../python/traceback.js';
import { asExpiry } from '../../redis/reply.js';
import { labelled } from '../../util/collections.js';
import type { BackendContext } from '../backend.js';
import { showField } from '../bounded-reads.js';
import { TIMES } from './conventions.portable.js';
import { asTime, lastErrorOf, timeOf } from './fields.js';
import { jobKey } from './keys.portable.js';
import type { Rows } from './rows.js';

/**
 * Reads the full details of a job: the fields that a table of jobs shows, and everything else that Redis stores about
 * the job.
 */
export async function readDetail(
  { redis, server }: BackendContext,
  rows: Rows,
  ref: JobRef,
): Promise<JobDetail> {
  const key = jobKey(ref.queue, ref.id);
  const [{ job, fields }, ttl, payload, result] = await Promise.all([
    rows.record(ref, true),
    redis.read('PTTL', key),
    showField(redis, key, 'payload', LIMITS.valueBytes, showValue),
    showField(redis, key, 'result', LIMITS.valueBytes, showValue),
  ]);
  const lastError = lastErrorOf(fields, LIMITS.valueBytes);
  return {
    ...job,
    failure: job.failure && parseFailure(lastError ?? ''),
    call: payload ?? job.description,
    meta: undefined,
    results: [
      ...(result ? [{ type: 'successful', time: timeOf(fields, 'completed'), returnValue: result }] : []),
      ...(lastError ? [{ type: 'failed', time: timeOf(fields, 'last error'), traceback: lastError }] : []),
    ],
    times: labelled(TIMES, (field) => asTime(fields[field])),
    facts: job.defect ? [] : [['attempts', String(job.attempts ?? 0)]],
    expiresAt: asExpiry(ttl, server.now()),
    retriesLeft: undefined,
    dependencies: [],
  };
}
