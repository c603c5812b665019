// How a layout keeps a job in Redis, as far as copying it and putting it back need to know.
import type { ActionOptions, Neighbours } from '../model/action.js';
import type { UndoRule } from '../model/actions/description.js';
import type { JobAction } from '../model/actions/index.js';
import type { JobCopy } from '../model/job-copy.js';
import type { JobState } from '../model/job-state.portable.js';

export interface Storage {
  keysOf(job: { id: string; queue: string }): {
    hash: string;
    results?: string;
    dependents?: string;
    dependencies?: string;
  };
  /** The field that can be megabytes. */
  bulkField: string;
  /** The fields that a requeue, a cancel or a move can change. */
  changedFields: string[];
  /** A field that is written once, when the job is created. */
  createdField: string;
  /** The field that says how long a job may wait in its queue. */
  ttlField?: string;
  /** Why nothing will release a deferred job with these parents, if that is so. `restored` has statuses by id. */
  whyBlocked?(parents: Parents, restored: Map<string, string | undefined>): Promise<string | undefined>;
  /** Whether an id's hash would be one of another job's keys. */
  isReserved?(id: string): boolean;
  /** The set of a job's group. */
  groupKeyOf?(copy: JobCopy): string | undefined;
  /** A sorted set that may name a job of any queue. */
  sharedSet?: string;
  /** Those of these jobs that exist, and wait for no parent. */
  released?(ids: string[]): Promise<string[]>;
  /** The list or registry for a state. A list has a `front`, the end that is read first. */
  placeOf(
    queue: string,
    state: JobState,
    listKey?: string,
  ): { key: string; front?: 'left' | 'right' } | undefined;
  /** The field that names a job's queue, if there is one, and the set entry that lists a queue. */
  queueField?: string;
  listing?(queue: string): { key: string; member: string };
  /** The state that a job's hash shows, if it is still as this write left it; undefined if it has moved on. */
  stateLeftBy(
    write: PastWrite,
    copy: JobCopy,
    fields: Record<string, string | undefined>,
  ): JobState | undefined;
}

export interface PastWrite extends Pick<ActionOptions, 'to' | 'atFront'>, UndoRule {
  action: JobAction;
  /** When Redis had answered it, if that is known. */
  doneAt: number | undefined;
}

/** What lua/fingerprints.lua checks a job against, before it is deleted. */
export interface Fingerprint {
  keys: ReturnType<Storage['keysOf']>;
  names: string[];
  sha: string;
  lastResult: string;
  dependents: string[];
}

export interface Parents {
  ids: string[];
  allowsFailures: string | undefined;
}

export type Value = string | Buffer;

/** Everything that the script does for one job. It names each key, so the script knows no layout. */
export interface Restoration {
  id: string;
  /** What to report. */
  effect: string;
  /** A worker can then take it, and could not before. */
  runnable: boolean;
  /** The state and the status that it will have. */
  state: JobState;
  status: string | undefined;
  /** Present if it goes back to waiting for parents, which may have ended meanwhile. */
  parents?: Parents | undefined;
  /** The job does not exist now, and is made anew from its copy. */
  creates?: boolean;
  /** Keys that must not exist. */
  absent: string[];
  /** A hash whose fields must still be these. */
  expect?: { key: string; fields: Record<string, string> };
  /** Where the job must be, and is taken from. A list's id is looked for from the end that it was pushed on. */
  leave?: { key: string; end?: 'left' | 'right' | undefined; optional?: boolean };
  rename?: [from: string, to: string];
  /** A `ttl` of 0 is none. */
  keys: {
    key: string;
    ttl: number;
    fields?: Value[];
    drop?: string[];
    entries?: Value[][];
    members?: string[];
  }[];
  enter?: { key: string; score?: string; end?: 'left' | 'right' } & Neighbours;
  /** A set that this makes anew gets the `ttl`. */
  join: { key: string; member: string; score?: number | undefined; ttl?: number | undefined }[];
  part: string[];
}
