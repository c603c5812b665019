// Reads leases. A lease is a job's entry in the started registry, and the entry's score is the time at which the lease
// expires.
import type { JobRef } from '../../../model/job.js';
import { asNumber } from '../../../redis/reply.js';
import type { BackendContext } from '../../backend.js';
import { jobOfExecution } from '../rules/keys.portable.js';
import type { Renewal } from '../rules/worker-rules.portable.js';

/**
 * Returns the possible job ids for a member of the started registry. RQ 2 writes a member as `JOB_ID:EXECUTION_ID`. RQ
 * 1.x writes only the job id, which may contain colons. So the member `a:b` can belong to job `a` or to job `a:b`. The
 * more likely id comes first in the result.
 */
export function jobIdsIn(member: string): [string, ...string[]] {
  const shorter = jobOfExecution(member);
  if (shorter === member) return [member];
  return /:[\da-f]{32}$/.test(member) ? [shorter, member] : [member, shorter];
}

export interface Lease {
  /** When the job's entry in the started registry expires. Undefined if the entry is no longer in the registry. */
  score: number | undefined;
  execution: Renewal[];
}

/** Reads one entry of a job in the started registry, to find out whether the entry is still valid. */
export async function readLease(
  { redis, keys }: BackendContext,
  ref: JobRef,
  member: string,
): Promise<Lease> {
  const key = keys.execution + member;
  const [[heartbeat, ttl], score] = await Promise.all([
    redis.readAll(
      member === ref.id
        ? []
        : [
            ['HGET', key, 'last_heartbeat'],
            ['PTTL', key],
          ],
    ),
    redis.read('ZSCORE', keys.started + ref.queue, member),
  ]);
  return {
    score: asNumber(score),
    execution:
      ttl === undefined ? [] : [{ heartbeat: asNumber(heartbeat), ttl: (asNumber(ttl) ?? 0) / 1000 }],
  };
}
