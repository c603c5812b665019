import { sizeNote } from '../python/decode.js';
import type { Connection } from '../redis/connection.js';
import { asBytes, asNumber } from '../redis/reply.js';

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
