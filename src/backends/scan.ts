import { Problem } from '../model/problem.js';
import type { Connection } from '../redis/connection.js';
import { asList, asText, asTexts } from '../redis/reply.js';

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
