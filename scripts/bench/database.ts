import { randomUUID } from 'node:crypto';
import { CAUSES, fiveCauses } from '../../test/support/causes.js';
import { rqVersion } from '../../test/support/python.js';
import { startRedis } from '../../test/support/redis.js';
import { addFailed, addPending, addWorker, inBulk, range } from '../../test/support/seed.js';
import { SLOWLOG_CONFIG } from './redis-time.js';

export const QUEUES = range(50, (index) => `queue-${index}`);
const WORKERS = 200;
const DAY_S = 86_400;

/** 50 queues, 200 idle workers and `size` failed jobs. `restore` undoes whatever a measurement wrote. */
export async function failedDatabase(size) {
  const server = await startRedis({
    config: ['rdbcompression no', ...SLOWLOG_CONFIG],
  });
  const causeOf = await fiveCauses(server);
  const start = Date.now() - 3_600_000;
  await inBulk(server, size, (pipeline, index) =>
    addFailed(pipeline, randomUUID(), {
      ...causeOf(index),
      queue: QUEUES[Math.floor(index / CAUSES.length) % QUEUES.length],
      worker_name: `worker-${index % WORKERS}`,
      time: start + Math.floor((index * 3_000_000) / size),
    }),
  );
  await inBulk(server, 1000, (pipeline, index) =>
    addPending(pipeline, randomUUID(), { queue: QUEUES[index % QUEUES.length], time: start }),
  );
  await inBulk(server, WORKERS, (pipeline, index) => {
    const [name, queue] = [`worker-${index}`, QUEUES[index % QUEUES.length]];
    // Idle workers beat every 405 s, so their heartbeats have every age up to that.
    addWorker(pipeline, name, {
      queues: queue,
      ttl: DAY_S,
      silentS: (index * 97) % 405,
      hostname: 'host',
      pid: index,
    });
    pipeline.sadd(`rq:workers:${queue}`, `rq:worker:${name}`);
  });
  await server.client.save();
  const restore = () => server.stop().then(() => server.start());
  return Object.assign(server, { restore, rqVersion: (await rqVersion()).join('.') });
}

/** One queue of `size` pending jobs. Resolves to their ids, in order. */
export async function seedPending(server, size) {
  const ids = range(size, () => randomUUID());
  const data = Buffer.from('["tasks.add", null, [1, 2], {}]');
  await inBulk(server, size, (pipeline, index) => addPending(pipeline, ids[index], { data }));
  return ids;
}
