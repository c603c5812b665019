// Reads that stay small however large the database, or a value, is.
import { sizeNote } from '../python/decode.js';
import type { Connection } from '../redis/connection.js';
import { asBytes, asList, asNumber, asText, asTexts } from '../redis/reply.js';
import { Problem } from '../util/problem.js';

/** Keys looked at by one SCAN: about a millisecond of Redis's time. */
export const SCAN_SLICE = 2000;

/** One step of a scan; undefined if SCAN is denied. The cursor is '0' at the end. */
export async function scanSlice(
  redis: Connection,
  cursor: string,
  prefix: string,
): Promise<{ cursor: string; keys: string[] } | undefined> {
  const [next, keys] = asList(await redis.read('SCAN', cursor, 'MATCH', `${prefix}*`, 'COUNT', SCAN_SLICE));
  return next ? { cursor: asText(next) ?? '0', keys: asTexts(keys) } : undefined;
}

export async function* scanAll(redis: Connection, prefix: string): AsyncGenerator<string[]> {
  let cursor = '0';
  do {
    const slice = await scanSlice(redis, cursor, prefix);
    if (!slice) throw new Problem('This needs SCAN, which Redis denies to this user. Allow it with +scan.');
    cursor = slice.cursor;
    yield slice.keys;
  } while (cursor !== '0');
}

/** Shows a hash field that may be huge. It is measured first; past `limit` a note stands in for it. */
export async function showField(
  redis: Connection,
  key: string,
  field: string,
  limit: number,
  show: (bytes: Buffer) => string,
  notePrefix = '',
): Promise<string | undefined> {
  const size = asNumber(await redis.read('HSTRLEN', key, field)) ?? 0;
  if (size > limit) return notePrefix + sizeNote(size);
  const bytes = size > 0 ? asBytes(await redis.read('HGET', key, field)) : undefined;
  return bytes && show(bytes);
}
