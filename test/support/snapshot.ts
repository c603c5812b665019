import { readFileSync } from 'node:fs';
import { pairsOf } from './inspect.js';
import { startRedis } from './redis.js';
import { seconds } from './seed.js';

const binary = (fields) =>
  Object.entries(fields).flatMap(([name, text]) => [name, Buffer.from(text, 'latin1')]);

/** A Redis that holds what scripts/record-snapshot.ts recorded, with its deadlines as far off as they were then. */
export async function restoreSnapshot(name) {
  const { recordedAt, keys } = JSON.parse(
    readFileSync(new URL(`../snapshots/${name}.json`, import.meta.url), 'utf8'),
  );
  const server = await startRedis();
  const elapsed = seconds(-recordedAt);
  const pipeline = server.client.pipeline();
  for (const [key, { type, ttl, value }] of Object.entries(keys)) {
    if (type === 'string') pipeline.set(key, value);
    if (type === 'hash') pipeline.hset(key, ...binary(value));
    if (type === 'list') pipeline.rpush(key, ...value);
    if (type === 'set') pipeline.sadd(key, ...value);
    if (type === 'stream') for (const [id, fields] of value) pipeline.xadd(key, id, ...binary(fields));
    if (type === 'zset')
      for (const [member, score] of pairsOf(value))
        pipeline.zadd(key, Number(score) > 0 ? Number(score) + elapsed : score, member);
    if (ttl > 0) pipeline.expire(key, ttl);
  }
  await pipeline.exec();
  return server;
}
