// Reads the fields of a job's hash, and parses their formats.
import { isHeldQueue } from '../../../model/held.portable.js';
import { isUnlisted } from '../../../model/job-state.portable.js';
import { defectiveJob, type Job, type JobRef } from '../../../model/job.js';
import { LIMITS } from '../../../model/limits.js';
import { taskInDescription } from '../../../python/task.js';
import type { Read } from '../../../redis/connection.js';
import { asBytes, asList, asNumber, asText, type Fields, named, type Reply } from '../../../redis/reply.js';
import { parseJson } from '../../../util/parse.js';
import { shorten } from '../../../util/text.js';
import type { Keyspace } from '../../backend.js';
import { DEFAULTS } from '../rules/conventions.portable.js';
import { isJob, isUnknownStatus, statusFits } from '../rules/job-rules.portable.js';
import type { Keys } from '../rules/keys.portable.js';

const BASE_FIELDS = ['status', 'origin', 'created_at', 'description'] as const;

/** `job` has only some of its properties set. `fields` has the raw hash fields from which the caller sets the rest. */
export interface JobRecord<Name extends string> {
  job: Job;
  fields: Fields<Name | (typeof BASE_FIELDS)[number]>;
  /** True if the job's description does not show which function the job runs. */
  vague?: boolean;
}

/** Reads a few chosen fields of job hashes. The `data` field is never read, because it can be megabytes long. */
export class RecordReader<Name extends string> {
  readonly #names: (Name | (typeof BASE_FIELDS)[number])[];

  constructor(extraFields: readonly Name[]) {
    this.#names = [...BASE_FIELDS, ...extraFields];
  }

  command(keys: Keys, ref: JobRef): Read {
    return ['HMGET', keys.job + ref.id, ...this.#names];
  }

  parse(keys: Keys, ref: JobRef, reply: Reply | undefined): JobRecord<Name> {
    if (!Array.isArray(reply)) return { job: defectiveJob(ref, 'unreadable'), fields: {} };
    const fields = named(this.#names, reply);
    const status = asText(fields.status);
    if (!isJob(status, asBytes(fields.origin), asBytes(fields.created_at)))
      return { job: defectiveJob(ref, 'missing'), fields: {} };
    const stored = asBytes(fields.description)?.toString('utf8', 0, 4 * LIMITS.listedChars);
    const description = shorten(stored ?? '(no description)', LIMITS.listedChars);
    const { func, wrapper, taskCall, sure } = taskInDescription(description);
    const job: Job = {
      ref,
      status,
      unknownStatus: isUnknownStatus(status),
      description,
      func,
      wrapper,
      taskCall,
      note: oddity(keys, ref, status),
      movedOn: ref.listKey !== keys.rqScheduler && !statusFits(status, ref.state),
    };
    return { job, fields, vague: !sure };
  }
}

function oddity(keys: Keys, ref: JobRef, status: string | undefined): string | undefined {
  if (isUnlisted(ref))
    return `in no list or registry${status === 'scheduled' ? ': probably canceled by the application' : ''}`;
  if (ref.listKey === keys.rqScheduler) return 'rq-scheduler';
  if (!statusFits(status, ref.state)) return `status: ${status}`;
  if (ref.entries) return `${ref.entries} entries`;
  return ref.state === 'pending' && isHeldQueue(ref.queue) ? 'held' : undefined;
}

export interface Standing {
  status: string | undefined;
  origin: string | undefined;
}

/** Reads the status and the queue from each job's hash. The result is undefined for an id that has no job. */
export async function readStandings(
  { redis, keys }: Keyspace,
  ids: string[],
): Promise<(Standing | undefined)[]> {
  const replies = await redis.readAll(
    ids.map((id) => ['HMGET', keys.job + id, 'status', 'origin', 'created_at']),
  );
  return replies.map((reply) => {
    const [status, origin, createdAt] = asList(reply).map(asText);
    return isJob(status, origin, createdAt) ? { status, origin } : undefined;
  });
}

/** Parses a job's timeout, in seconds. RQ stores -1 for a job without a timeout, which becomes Infinity. */
export function asTimeout(reply: Reply | undefined): number {
  const seconds = asNumber(reply) || DEFAULTS.timeout;
  return seconds < 0 ? Infinity : seconds;
}

/** Parses any timestamp format that RQ has used, all of which are in UTC. Returns milliseconds, with a fraction. */
export function asTime(reply: Reply | undefined): number | undefined {
  const bytes = asBytes(reply);
  if (!bytes) return undefined;
  const usual = usualTime(bytes);
  if (usual >= 0) return usual;
  const text = bytes.toString();
  const [, day, clock, zone = 'Z'] = /^(\d{4}-\d\d-\d\d)[T ]([\d:.]+) ?(Z|[+-]\d\d:?\d\d)?$/.exec(text) ?? [];
  const time = Date.parse(`${day}T${clock}${zone.replace(/(\d\d)(\d\d)$/, '$1:$2')}`);
  return Number.isNaN(time) ? undefined : time;
}

/**
 * Parses the usual format, `2026-01-31T08:00:00.000000Z`, and returns NaN for any other format. The bytes are read
 * without making a string, because a bulk read parses millions of timestamps.
 */
function usualTime(bytes: Buffer): number {
  if (bytes.length !== 27 || bytes[26] !== 0x5a) return NaN;
  const date = 10_000 * digitsIn(bytes, 0, 4) + 100 * digitsIn(bytes, 5, 7) + digitsIn(bytes, 8, 10);
  if (date !== lastDay.date)
    lastDay = {
      date,
      start: Date.UTC(digitsIn(bytes, 0, 4), digitsIn(bytes, 5, 7) - 1, digitsIn(bytes, 8, 10)),
    };
  const seconds = 3600 * digitsIn(bytes, 11, 13) + 60 * digitsIn(bytes, 14, 16) + digitsIn(bytes, 17, 19);
  return lastDay.start + 1000 * seconds + digitsIn(bytes, 20, 23) + digitsIn(bytes, 23, 26) / 1000;
}

/** Consecutive timestamps are nearly always from the same day. */
let lastDay = { date: NaN, start: NaN };

function digitsIn(bytes: Buffer, from: number, to: number): number {
  let value = 0;
  for (let index = from; index < to; index++) {
    const digit = bytes[index]! - 0x30;
    value = digit >= 0 && digit <= 9 ? 10 * value + digit : NaN;
  }
  return value;
}

/** Parses a field that contains a JSON array. Returns an empty array if the field contains anything else. */
export function asJsonList(reply: Reply | undefined): unknown[] {
  const value = parseJson(asText(reply));
  return Array.isArray(value) ? value : [];
}
