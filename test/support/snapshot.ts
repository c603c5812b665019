import { readFileSync } from 'node:fs';
import { startRedis } from './redis.js';

const binary = (fields) =>
  Object.entries(fields).flatMap(([name, text]) => [name, Buffer.from(text, 'latin1')]);

/** A Redis that holds what scripts/record-snapshot.ts recorded, with its deadlines as far off as they were then. */
export async function restoreSnapshot(name) {
  const { recordedAt, keys } = JSON.parse(
    readFileSync(new URL(`../snapshots/${name}.json`, import.meta.url), 'utf8'),
  );
  const server = await startRedis();
  const elapsed = Math.floor(Date.now() / 1000) - recordedAt;
  const pipeline = server.client.pipeline();
  for (const [key, { type, ttl, value }] of Object.entries(keys)) {
    if (type === 'string') pipeline.set(key, value);
    if (type === 'hash') pipeline.hset(key, ...binary(value));
    if (type === 'list') pipeline.rpush(key, ...value);
    if (type === 'set') pipeline.sadd(key, ...value);
    if (type === 'stream') for (const [id, fields] of value) pipeline.xadd(key, id, ...binary(fields));
    for (let index = 0; type === 'zset' && index < value.length; index += 2) {
      const score = value[index + 1];
      pipeline.zadd(key, Number(score) > 0 ? Number(score) + elapsed : score, value[index]);
    }
    if (ttl > 0) pipeline.expire(key, ttl);
  }
  await pipeline.exec();
  return server;
}
