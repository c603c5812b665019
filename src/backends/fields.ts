import { withValues } from '../model/collections.js';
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

/** From a table of labels and the fields that they stand for: each label with its value, if it has one. */
export function labelled<Field, Value>(
  table: Record<string, Field>,
  read: (field: Field) => Value | undefined,
): [string, Value][] {
  return withValues(Object.entries(table).map(([label, field]) => [label, read(field)]));
}
