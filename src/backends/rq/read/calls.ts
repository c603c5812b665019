// Reads the `data` field of a job's hash. Only that field has facts such as the function name and the serializer. The
// field can be megabytes long, so its size is checked before the field is fetched.
import type { JobRef } from '../../../model/job.js';
import { LIMITS } from '../../../model/limits.js';
import {
  readCall,
  searchableCall,
  searchableValue,
  type Serializer,
  serializerOf,
} from '../../../python/decode.js';
import { pathsInCall, pathsInValue } from '../../../python/paths.js';
import { type Task, taskInCall } from '../../../python/task.js';
import { asText } from '../../../redis/reply.js';
import type { Keyspace, ValueKind, ValueVisitor } from '../../backend.js';
import { digestOf, readField, visitFields } from '../../bounded-reads.js';
import type { JobRecord } from './records.js';

/** How many jobs are cached. Without the cache, the `data` of every row on screen would be read at each poll. */
const KEPT = 5000;

interface Known {
  task: Task | undefined;
  serializer: Serializer | undefined;
}

export class Calls {
  readonly #known = new Map<string, Promise<Known>>();

  constructor(private readonly context: Keyspace) {}

  /**
   * If a job's description does not show the function name, reads that name from the `data` field of the job's hash. A
   * large `data` field is not read.
   */
  async nameTasks(records: JobRecord<never>[]): Promise<void> {
    const vague = records.filter((record) => record.vague);
    if (vague.length === 0) return;
    await Promise.all(
      vague.map(async (record) => Object.assign(record.job, (await this.#read(record)).task)),
    );
  }

  /** Returns the serializer that the job was stored with, or undefined if the job's `data` is too large to read. */
  async serializerOf(record: JobRecord<never>): Promise<Serializer | undefined> {
    return (await this.#read(record)).serializer;
  }

  #read({ job, fields }: JobRecord<never>): Promise<Known> {
    const { redis, keys } = this.context;
    // The cache key includes the creation time, because an application can use the same id again for another job.
    const key = `${job.ref.id} ${asText(fields.created_at)}`;
    const known = this.#known.get(key);
    if (known) return known;
    if (this.#known.size >= KEPT) this.#known.clear();
    const reading = readField(redis, keys.job + job.ref.id, 'data', LIMITS.listedValueBytes).then(
      (data): Known => {
        const small = data instanceof Buffer ? data : undefined;
        const call = small && readCall(small);
        return { task: call && taskInCall(call, job.description), serializer: small && serializerOf(small) };
      },
    );
    this.#known.set(key, reading);
    reading.catch(() => this.#known.delete(key));
    return reading;
  }
}

const VALUES: Record<ValueKind, [field: string, decode: (bytes: Buffer) => string[] | undefined]> = {
  arg: ['data', searchableCall],
  meta: ['meta', searchableValue],
  group: ['group_id', (bytes) => [bytes.toString()]],
  'arg paths': ['data', pathsInCall],
  'meta paths': ['meta', pathsInValue],
  call: ['data', digestOf],
};

export function searchRqValues(
  { redis, keys }: Keyspace,
  refs: JobRef[],
  kind: ValueKind,
  visit: ValueVisitor,
): Promise<void> {
  const hashes = refs.map((ref) => keys.job + ref.id);
  const [field, decode] = VALUES[kind];
  return visitFields(redis, hashes, field, visit, decode);
}
