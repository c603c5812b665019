// Gives the demo a past. Its jobs have really run a moment ago, and this module moves their times back in Redis.
import { openContext } from '../queue/context.js';
import type { Job } from '../queue/index.js';
import { asList, asText } from '../redis/reply.js';

export interface Period {
  jobs: Job[];
  /** The jobs are spread evenly over the time from `fromMs` ago until `toMs` ago. */
  fromMs: number;
  toMs: number;
}

/** `runMs` is the run time that each ended job gets. A job that has not ended gets only a new time of arrival. */
export async function moveBack(url: string, ended: Period[], waiting: Period, runMs: number): Promise<void> {
  const { redis, keys } = openContext(url);
  const now = Date.now();
  const timed = ({ jobs, fromMs, toMs }: Period): [id: string, time: number][] =>
    jobs.map(({ id }, index) => [
      id,
      Math.round(now - fromMs + ((fromMs - toMs) * (index + 1)) / jobs.length),
    ]);
  const setTime = (id: string, time: number, ...fields: string[]): Promise<unknown> =>
    redis.write(
      'HSET',
      keys.job + id,
      ...fields.flatMap((field) => [field, new Date(time).toISOString().replace('Z', '000Z')]),
    );

  async function endAt(id: string, time: number): Promise<void> {
    const [[status, queue], [result]] = await Promise.all([
      redis.read('HMGET', keys.job + id, 'status', 'origin').then((reply) => asList(reply).map(asText)),
      redis.read('XREVRANGE', keys.results + id, '+', '-').then(asList),
      setTime(id, time - runMs, 'created_at', 'enqueued_at', 'started_at'),
      setTime(id, time, 'ended_at'),
    ]);
    if (status !== 'failed') return;
    // A result has its time in its id, and the failed registry is ordered by time too.
    await Promise.all([
      redis.write('UNLINK', keys.results + id),
      redis.write('XADD', keys.results + id, `${time}-0`, ...(asList(asList(result)[1]) as Buffer[])),
      redis.write('ZINCRBY', keys.failed + queue!, Math.round((time - now) / 1000), id),
    ]);
  }

  await Promise.all([
    ...ended.flatMap(timed).map(([id, time]) => endAt(id, time)),
    ...timed(waiting).map(([id, time]) => setTime(id, time, 'created_at', 'enqueued_at')),
  ]);
  redis.close();
}
