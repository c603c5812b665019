// The copy of a job that is stored in an undo journal or an export file. docs/undo.md describes the format. New
// releases of rqtop must still be able to read the files that older releases wrote.
import { isUtf8 } from 'node:buffer';
import { JOB_STATES, type JobState } from './job-state.portable.js';
import { type Layout, LAYOUTS } from './queue.js';

/** A stored value. It is plain text if the bytes are valid UTF-8, and base64 otherwise. */
export type Stored = string | { base64: string };

/**
 * A copy of one job's data in Redis. Each `ttl` field is the remaining lifetime of a Redis key in milliseconds,
 * measured at the time `at`. If the Redis key never expires, the `ttl` field is absent.
 */
export interface JobCopy {
  layout: Layout;
  id: string;
  queue: string;
  state: JobState;
  /** When the job was copied, on Redis's clock. */
  at: number;
  /**
   * The Redis key of the list or registry that contained the job. It is empty if the job was in no list or registry.
   * The name `shelf` is part of the file format and cannot change.
   */
  shelf: string;
  score?: number | 'inf' | undefined;
  /** The job's hash. A field is null if the job did not have that field. `hash` is absent if the job had no hash. */
  hash?: { fields: Record<string, Stored | null>; ttl?: number | undefined } | undefined;
  results?: { entries: [id: string, fields: Record<string, Stored>][]; ttl?: number | undefined } | undefined;
  /**
   * The jobs that depend on this job. `released` lists the dependents that had already stopped waiting for this job.
   */
  dependents?: { members: string[]; released?: string[] | undefined; ttl?: number | undefined } | undefined;
  dependencies?: { members: string[]; ttl?: number | undefined } | undefined;
  /**
   * A complete copy of the job. For a requeue, the undo journal normally stores only a few fields in `hash`. The
   * journal also stores this complete copy if the job could expire while waiting in its queue.
   */
  whole?: Pick<JobCopy, 'hash' | 'results'> | undefined;
  /**
   * The Redis sets, other than `shelf`, that contained this job's id. Examples are a parent job's set of dependents,
   * the job's RQ group, and rq-scheduler's set of jobs.
   */
  memberOf?: { key: string; score?: number | undefined; ttl?: number | undefined }[] | undefined;
}

export function toStored(bytes: Buffer): Stored {
  return isUtf8(bytes) ? bytes.toString() : { base64: bytes.toString('base64') };
}

export function fromStored(stored: Stored): string | Buffer {
  return typeof stored === 'string' ? stored : Buffer.from(stored.base64, 'base64');
}

export function fieldOf({ hash }: JobCopy, name: string): string | undefined {
  const value = hash?.fields[name];
  return typeof value === 'string' && value !== '' ? value : undefined;
}

/** Returns the reason why a value from a file is not a valid copy of a job, or undefined if the value is valid. */
export function flawIn(value: unknown): string | undefined {
  const isObject = (part: unknown): part is Record<string, unknown> =>
    typeof part === 'object' && part !== null && !Array.isArray(part);
  const areFields = (part: unknown): boolean =>
    isObject(part) &&
    Object.keys(part).length > 0 &&
    Object.values(part).every(
      (own) => typeof own === 'string' || (isObject(own) && typeof own.base64 === 'string'),
    );
  const isKey = (part: unknown, test: (key: Record<string, unknown>) => boolean): boolean =>
    isObject(part) &&
    (part.ttl === undefined || (Number.isSafeInteger(part.ttl) && Number(part.ttl) >= 0)) &&
    test(part);
  const isSet = (part: unknown): boolean =>
    part === undefined ||
    isKey(
      part,
      ({ members }) => Array.isArray(members) && members.every((member) => typeof member === 'string'),
    );
  const areResults = ({ entries }: Record<string, unknown>): boolean =>
    Array.isArray(entries) &&
    entries.every(
      (entry) => Array.isArray(entry) && /^\d{1,19}-\d{1,19}$/.test(String(entry[0])) && areFields(entry[1]),
    );
  if (!isObject(value)) return 'it is not a JSON object';
  const checks = {
    layout: LAYOUTS.includes(value.layout as Layout),
    id: typeof value.id === 'string' && value.id !== '',
    queue: typeof value.queue === 'string',
    state: JOB_STATES.includes(value.state as JobState),
    at: typeof value.at === 'number',
    score: value.score === undefined || value.score === 'inf' || typeof value.score === 'number',
    hash: isKey(value.hash, ({ fields }) => areFields(fields)),
    results: value.results === undefined || isKey(value.results, areResults),
    dependents: isSet(value.dependents),
    dependencies: isSet(value.dependencies),
  };
  const [name] = Object.entries(checks).find(([, passes]) => !passes) ?? [];
  return name && `its "${name}" is missing or malformed`;
}
