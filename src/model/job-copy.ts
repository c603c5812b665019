// A job as a journal or an export holds it. docs/undo.md gives the format; what is written must stay readable.
import { isUtf8 } from 'node:buffer';
import { JOB_STATES, type JobState } from './job-state.portable.js';
import { type Layout, LAYOUTS } from './queue.js';

/** Text, unless the bytes are not UTF-8. */
export type Stored = string | { base64: string };

/** Each `ttl` is the milliseconds that were left at `at`; there is none for a key that does not expire. */
export interface JobCopy {
  layout: Layout;
  id: string;
  queue: string;
  state: JobState;
  /** When it was copied, by Redis's clock. */
  at: number;
  /** The key of its list or registry, or empty if it was in none. The stored format fixes this name. */
  shelf: string;
  score?: number | 'inf' | undefined;
  /** Null for a field that it lacked. Absent if it had no hash. */
  hash?: { fields: Record<string, Stored | null>; ttl?: number | undefined } | undefined;
  results?: { entries: [id: string, fields: Record<string, Stored>][]; ttl?: number | undefined } | undefined;
  /** `released` are the members that no longer waited for it. */
  dependents?: { members: string[]; released?: string[] | undefined; ttl?: number | undefined } | undefined;
  dependencies?: { members: string[]; ttl?: number | undefined } | undefined;
  /** In the journal of a requeue, `hash` has only a few fields. This has all, for a job that can expire in its queue. */
  whole?: Pick<JobCopy, 'hash' | 'results'> | undefined;
  /** Sets of other jobs, or of all, that named it. */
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

/** Why a value from a file is no copy of a job, if it is none. */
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
  const [name] = Object.entries(checks).find(([, holds]) => !holds) ?? [];
  return name && `its "${name}" is missing or malformed`;
}
