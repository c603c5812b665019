import type { Worker } from '../../model/worker.js';
import { asExpiry, asList, asNumber, asText, asTexts, type Fields, named } from '../../redis/reply.js';
import type { BackendContext } from '../backend.js';
import { KEY, workerExecutionsKey } from './keys.portable.js';
import { asTime } from './values.js';
import { absenceOf, heldJobIds } from './worker-rules.portable.js';

const FIELDS = [
  ...['state', 'queues', 'birth', 'death', 'last_heartbeat', 'hostname', 'ip_address', 'pid', 'version'],
  ...['current_job', 'successful_job_count', 'failed_job_count', 'total_working_time'],
] as const;
type WorkerFields = Fields<(typeof FIELDS)[number]>;

/** A worker beats when its key has 60 s or more to live (15 s before 1.0), whatever its interval. */
const LATE_UNDER_MS = { current: 45_000, beforeVersions: 10_000 };
/** RQ's own lifetime for the record of an idle worker. */
const DEFAULT_LIFETIME_MS = 480_000;

/** One round trip, for any number of workers. */
export async function readWorkers({ redis, server }: BackendContext, names: string[]): Promise<Worker[]> {
  if (names.length === 0) return [];
  const [records, channels] = await Promise.all([
    redis.readAll(
      names.flatMap((name) => [
        ['HMGET', KEY.worker + name, ...FIELDS],
        ['PTTL', KEY.worker + name],
        ['SMEMBERS', workerExecutionsKey(name)],
      ]),
    ),
    // Workers subscribe on the master, so a replica counts none.
    server.info?.replica ? null : redis.read('PUBSUB', 'NUMSUB', ...names.map((name) => KEY.channel + name)),
  ]);
  const now = server.now();

  return names.map((name, index) => {
    const fields = named(FIELDS, records[3 * index]);
    const ttl = asNumber(records[3 * index + 1]) ?? -2;
    const exists = ttl !== -2 && Array.isArray(records[3 * index]);
    const heartbeatAt = asTime(fields.last_heartbeat);
    const listeners = asNumber(asList(channels)[2 * index + 1]);
    const [state, death, version] = [fields.state, fields.death, fields.version].map(asText);
    return {
      layout: 'rq',
      name,
      state,
      health:
        absenceOf(exists ? { state, death, version } : undefined, listeners) ??
        (isLate(version, ttl, now - (heartbeatAt ?? now)) ? 'late' : 'ok'),
      queues: asText(fields.queues)?.split(',') ?? [],
      jobIds: heldJobIds(asText(fields.current_job), asTexts(records[3 * index + 2])),
      bornAt: asTime(fields.birth),
      heartbeatAt,
      expiresAt: asExpiry(ttl, now),
      hostname: asText(fields.hostname),
      address: asText(fields.ip_address),
      pid: asText(fields.pid),
      version,
      totals: exists ? totalsOf(fields) : undefined,
    };
  });
}

function totalsOf(fields: WorkerFields): Worker['totals'] {
  return {
    finished: asNumber(fields.successful_job_count) ?? 0,
    failed: asNumber(fields.failed_job_count) ?? 0,
    workingSeconds: asNumber(fields.total_working_time) ?? 0,
  };
}

/** By the key's TTL, not the heartbeat's age: an idle worker is rightly silent for minutes. */
function isLate(version: string | undefined, ttl: number, silentMs: number): boolean {
  if (ttl < 0) return silentMs > DEFAULT_LIFETIME_MS;
  return ttl < Math.min(version ? LATE_UNDER_MS.current : LATE_UNDER_MS.beforeVersions, silentMs);
}
