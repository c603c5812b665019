import { randomUUID } from 'node:crypto';
import { CAUSES, fiveCauses } from '../../test/support/causes.js';
import { rqVersion } from '../../test/support/python.js';
import { startRedis } from '../../test/support/redis.js';
import { addFailed, addPending, addWorker, inBulk, range } from '../../test/support/seed.js';
import { SLOWLOG_CONFIG } from './redis-time.js';

export const FLEETS = { small: { queues: 50, workers: 200 }, large: { queues: 500, workers: 2000 } };
export const QUEUES = range(FLEETS.small.queues, (index) => `queue-${index}`);
const DAY_S = 86_400;

/** Returns a number from 0 to 1 that looks random, but is the same for the same index in every run. */
const scatter = (index) => (Math.sin(index * 12.9898) * 43758.5453 + 1e6) % 1;

/**
 * Chooses which of the five causes made a job fail. Cause 0 is an early outage, cause 1 is a late outage, cause 2
 * affects only some queues, and causes 3 and 4 are spread over the other queues at all times.
 */
function causeAt(index, age, queue) {
  const chance = scatter(index);
  if (age < 0.4 && chance < 0.9) return 0;
  if (age > 0.7 && chance < 0.8) return 1;
  if (queue % 50 >= 32) return 2;
  return scatter(-index) < 0.62 ? 3 : 4;
}

/**
 * Starts a Redis server with idle workers, 20 pending jobs in each queue, and `size` failed jobs. The server's
 * `restore` method undoes everything that a measurement wrote.
 */
export async function failedDatabase(size, { queues, workers } = FLEETS.small) {
  const server = await startRedis({ config: ['rdbcompression no', ...SLOWLOG_CONFIG] });
  const causeOf = await fiveCauses(server);
  const start = Date.now() - 3_600_000;
  const counts = CAUSES.map(() => 0);
  await inBulk(server, size, (pipeline, index) => {
    const cause = causeAt(index, index / size, index % queues);
    counts[cause]++;
    addFailed(pipeline, randomUUID(), {
      ...causeOf(index * CAUSES.length + cause),
      queue: `queue-${index % queues}`,
      worker_name: `worker-${index % workers}`,
      time: start + Math.floor((index * 3_000_000) / size),
    });
  });
  await inBulk(server, 20 * queues, (pipeline, index) =>
    addPending(pipeline, randomUUID(), { queue: `queue-${index % queues}`, time: start }),
  );
  await inBulk(server, workers, (pipeline, index) => {
    const [name, queue] = [`worker-${index}`, `queue-${index % queues}`];
    // An idle RQ worker sends a heartbeat every 405 s, so the ages of the heartbeats are spread from 0 to 405 s.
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
  const causes = CAUSES.map(({ type }, index) => ({ type, count: counts[index] })).sort(
    (a, b) => b.count - a.count,
  );
  return Object.assign(server, { restore, causes, rqVersion: (await rqVersion()).join('.') });
}

/** Adds `size` pending jobs to one queue. Resolves to their ids, in queue order. */
export async function seedPending(server, size) {
  const ids = range(size, () => randomUUID());
  const data = Buffer.from('["tasks.add", null, [1, 2], {}]');
  await inBulk(server, size, (pipeline, index) => addPending(pipeline, ids[index], { data }));
  return ids;
}
