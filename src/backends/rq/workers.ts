import type { Worker, WorkerHealth } from '../../model/worker.js';
import { asList, asNumber, asText, asTexts, type Fields, named } from '../../redis/reply.js';
import type { BackendContext } from '../backend.js';
import { asTime, isOlderThan } from './conventions.js';
import { jobIdOf, KEY, SUFFIX } from './keys.js';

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
        ['SMEMBERS', KEY.worker + name + SUFFIX.executions],
      ]),
    ),
    // Workers subscribe on the master, so a replica counts none.
    server.info?.replica ? null : redis.read('PUBSUB', 'NUMSUB', ...names.map((name) => KEY.channel + name)),
  ]);
  const now = server.now();

  return names.map((name, index) => {
    const fields = named(FIELDS, records[3 * index]);
    const ttl = asNumber(records[3 * index + 1]) ?? -2;
    const [execution] = asTexts(records[3 * index + 2]);
    const exists = ttl !== -2 && Array.isArray(records[3 * index]);
    const heartbeatAt = asTime(fields.last_heartbeat);
    const listeners = asNumber(asList(channels)[2 * index + 1]);
    return {
      layout: 'rq',
      name,
      state: asText(fields.state),
      health: exists ? judgeHealth(fields, ttl, now - (heartbeatAt ?? now), listeners) : 'dead',
      queues: asText(fields.queues)?.split(',') ?? [],
      jobId: asText(fields.current_job) ?? (execution && jobIdOf(execution)),
      bornAt: asTime(fields.birth),
      heartbeatAt,
      expiresAt: ttl >= 0 ? now + ttl : undefined,
      hostname: asText(fields.hostname),
      address: asText(fields.ip_address),
      pid: asText(fields.pid),
      version: asText(fields.version),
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
function judgeHealth(
  fields: WorkerFields,
  ttl: number,
  silentMs: number,
  listeners: number | undefined,
): WorkerHealth {
  if (asText(fields.death)) return 'dead';
  const version = asText(fields.version);
  // Workers subscribe from 1.6 on, just before they first set a state. lua/holders.lua has the same test.
  const subscribes = !isOlderThan(version, '1.6') && asText(fields.state);
  if (subscribes && listeners === 0) return 'unreachable';
  if (ttl < 0) return silentMs > DEFAULT_LIFETIME_MS ? 'late' : 'ok';
  const margin = version ? LATE_UNDER_MS.current : LATE_UNDER_MS.beforeVersions;
  return ttl < Math.min(margin, silentMs) ? 'late' : 'ok';
}
