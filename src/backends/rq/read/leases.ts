// The leases of the started registry: whose they are, and whether they still run.
import type { JobRef } from '../../../model/job.js';
import { asNumber } from '../../../redis/reply.js';
import type { BackendContext } from '../../backend.js';
import { jobOfExecution } from '../rules/keys.portable.js';
import type { Renewal } from '../rules/worker-rules.portable.js';

/** The jobs that a lease may be for, the likelier first. 2.x writes `J:E`, and 1.x a bare id that may hold colons. */
export function jobIdsIn(member: string): [string, ...string[]] {
  const shorter = jobOfExecution(member);
  if (shorter === member) return [member];
  return /:[\da-f]{32}$/.test(member) ? [shorter, member] : [member, shorter];
}

export interface Lease {
  /** Undefined if there is no such lease. */
  score: number | undefined;
  execution: Renewal[];
}

/** One of a job's leases, as it is now. */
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
