// Reads the scheduler processes that `rq cron` starts, and the cron jobs that each scheduler runs.
import type { CronScheduler } from '../../../../model/worker.js';
import { asList, asNumber, paired } from '../../../../redis/reply.js';
import { formatSeconds, UNKNOWN } from '../../../../util/format.js';
import type { BackendContext } from '../../../backend.js';
import { asJsonList, asTime } from '../records.js';

/**
 * A cron scheduler sends a heartbeat at least once a minute. The heartbeat's time comes from the scheduler's clock.
 * Each heartbeat also gives the scheduler's hash a TTL of 120 s. That TTL runs on Redis's clock.
 */
const ALIVE = { heartbeatWithinMs: 75_000, ttlOverMs: 45_000 };
/**
 * Only this many of the newest schedulers are read, because a dead scheduler stays in RQ's set of schedulers until that
 * set is cleaned.
 */
const NEWEST = 50;

export async function readCron({ redis, keys, server }: BackendContext): Promise<CronScheduler[]> {
  const heartbeats = [
    ...paired(await redis.read('ZREVRANGE', keys.cronSchedulers, 0, NEWEST - 1, 'WITHSCORES')),
  ];
  const replies = await redis.readAll(
    heartbeats.flatMap(([name]) => [
      ['HMGET', keys.cronScheduler + name, 'created_at', 'cron_jobs'],
      ['PTTL', keys.cronScheduler + name],
    ]),
  );
  return heartbeats.map(([name, score], index) => {
    const [createdAt, entries] = asList(replies[2 * index]);
    const heartbeatAt = (asNumber(score) ?? 0) * 1000;
    const alive =
      Math.abs(server.now() - heartbeatAt) < ALIVE.heartbeatWithinMs ||
      (asNumber(replies[2 * index + 1]) ?? 0) > ALIVE.ttlOverMs;
    return { name, alive, bornAt: asTime(createdAt), heartbeatAt, entries: asJsonList(entries).map(entryOf) };
  });
}

function entryOf(stored: unknown): CronScheduler['entries'][number] {
  const fields = (stored ?? {}) as Record<string, unknown>;
  const text = (name: string): string => (typeof fields[name] === 'string' ? fields[name] : '');
  return {
    func: text('func_name'),
    queue: text('queue_name'),
    schedule:
      text('cron') ||
      (typeof fields.interval === 'number' ? `every ${formatSeconds(fields.interval)}` : UNKNOWN),
    lastAt: asTime(Buffer.from(text('latest_enqueue_time'))),
    nextAt: asTime(Buffer.from(text('next_enqueue_time'))),
  };
}
