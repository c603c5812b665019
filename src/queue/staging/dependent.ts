import { dependenciesKey, dependentsKey } from '../../backends/rq/rules/keys.portable.js';
import { openContext } from '../context.js';
import type { Job, Queue } from '../index.js';

/**
 * Adds a deferred job that waits for `parent`. rqtop's queue library has no option for dependencies, so this function
 * creates a scheduled job and then edits that job in Redis to match what RQ writes for `depends_on`.
 */
export async function enqueueDependent(
  url: string,
  queue: Queue,
  parent: Job,
  func: string,
  args: unknown[],
): Promise<void> {
  const { id } = await queue.enqueue(func, { args, delay: 3600 });
  const { redis, keys } = openContext(url);
  await redis.write('ZREM', keys.scheduled + queue.name, id);
  await redis.write(
    'HSET',
    keys.job + id,
    'status',
    'deferred',
    'dependency_ids',
    JSON.stringify([parent.id]),
  );
  await redis.write('SADD', dependenciesKey(keys, id), parent.id);
  await redis.write('SADD', dependentsKey(keys, parent.id), id);
  await redis.write('ZADD', keys.deferred + queue.name, '+inf', id);
  redis.close();
}
