// Ways to read from Redis in small pieces, even when the database or a single value is very large.
import { createHash } from 'node:crypto';
import { LIMITS } from '../model/limits.js';
import { sizeNote } from '../python/decode.js';
import type { Connection } from '../redis/connection.js';
import { asBytes, asList, asNumber, asText, asTexts } from '../redis/reply.js';
import { Problem } from '../util/problem.js';
import type { ValueVisitor } from './backend.js';

/** How many Redis keys one SCAN call examines. Such a call takes about a millisecond of Redis's time. */
export const SCAN_SLICE = 2000;

/** Runs one step of a SCAN. Returns undefined if Redis denies SCAN. The cursor is '0' when the scan is complete. */
export async function scanSlice(
  redis: Connection,
  cursor: string,
  prefix: string,
  suffix = '',
): Promise<{ cursor: string; keys: string[] } | undefined> {
  const pattern = `${prefix.replace(/[*?[\]\\]/g, '\\$&')}*${suffix}`;
  const [next, keys] = asList(await redis.read('SCAN', cursor, 'MATCH', pattern, 'COUNT', SCAN_SLICE));
  return next ? { cursor: asText(next) ?? '0', keys: asTexts(keys) } : undefined;
}

export class ScanDenied extends Problem {}

export async function* scanAll(redis: Connection, prefix: string): AsyncGenerator<string[]> {
  let cursor = '0';
  do {
    const slice = await scanSlice(redis, cursor, prefix);
    if (!slice)
      throw new ScanDenied(
        'This needs SCAN, but the Redis user is not allowed to run it. Add +scan to the ACL rules of that user.',
      );
    cursor = slice.cursor;
    yield slice.keys;
  } while (cursor !== '0');
}

/** Reads a hash field that may be huge. If the field has more than `limit` bytes, only its size is returned. */
export async function readField(
  redis: Connection,
  key: string,
  field: string,
  limit: number,
): Promise<Buffer | number | undefined> {
  const size = asNumber(await redis.read('HSTRLEN', key, field)) ?? 0;
  if (size > limit) return size;
  return size > 0 ? asBytes(await redis.read('HGET', key, field)) : undefined;
}

export function showRead(
  value: Buffer | number | undefined,
  show: (bytes: Buffer) => string,
  notePrefix = '',
): string | undefined {
  return typeof value === 'number' ? notePrefix + sizeNote(value) : value && show(value);
}

export async function showField(
  redis: Connection,
  key: string,
  field: string,
  limit: number,
  show: (bytes: Buffer) => string,
): Promise<string | undefined> {
  return showRead(await readField(redis, key, field, limit), show);
}

/**
 * The most bytes that are fetched in one round trip. A value that is larger than this limit gets its own round trip.
 */
const FETCH_BYTES = 2 ** 21;

/**
 * Reads `field` from each hash in `keys`, decodes the value, and passes the result to `visit`. Only a few values are
 * kept in memory at a time. If a hash does not have the field, `visit` receives one empty string.
 */
export async function visitFields(
  redis: Connection,
  keys: string[],
  field: string,
  visit: ValueVisitor,
  decode: (bytes: Buffer) => string[] | undefined,
): Promise<void> {
  const sizes = (await redis.readAll(keys.map((key) => ['HSTRLEN', key, field]))).map(
    (size) => asNumber(size) ?? 0,
  );
  const batches: number[][] = [];
  let room = 0;
  sizes.forEach((size, index) => {
    if (size === 0 || size > LIMITS.valueBytes) return visit(index, size === 0 ? [''] : undefined);
    if (size > room) room = batches.push([]) && FETCH_BYTES;
    room -= size;
    batches.at(-1)!.push(index);
  });
  for (const batch of batches) {
    const values = await redis.readAll(batch.map((index) => ['HGET', keys[index]!, field]));
    values.map(asBytes).forEach((bytes, position) => visit(batch[position]!, bytes ? decode(bytes) : ['']));
  }
}

/** A decoder for `visitFields` that returns the SHA-256 hash of a value, so that large values are easy to compare. */
export function digestOf(bytes: Buffer): string[] {
  return [createHash('sha256').update(bytes).digest('base64')];
}
