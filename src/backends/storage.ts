// Describes how RQ or the reliable queue stores a job in Redis, in enough detail to copy the job and put it back.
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
  /** The name of the hash field that can be megabytes in size. */
  bulkField: string;
  /** The fields that a requeue, a cancel or a move can change. */
  changedFields: string[];
  /** A field that is written once, when the job is created. */
  createdField: string;
  /** The field that says how long a job may wait in its queue. */
  ttlField?: string;
  /**
   * Returns the reason why a deferred job with these parents will never be enqueued, or undefined if the job can still
   * run. `restored` maps the id of each job in the same undo or import to the status that the job will get.
   */
  whyBlocked?(parents: Parents, restored: Map<string, string | undefined>): Promise<string | undefined>;
  /**
   * True if a job cannot have this id, because the job's hash would get a Redis key that belongs to another job.
   */
  isReserved?(id: string): boolean;
  /** Returns the key of the set that lists the jobs of this job's group. */
  groupKeyOf?(copy: JobCopy): string | undefined;
  /** The key of a sorted set that can contain jobs of any queue, such as the schedule of rq-scheduler. */
  sharedSet?: string;
  /** Returns the ids from `ids` whose jobs still exist and are no longer deferred. */
  released?(ids: string[]): Promise<string[]>;
  /**
   * Returns the list or registry that holds a queue's jobs in one state. For a list, `front` says whether the first job
   * is at the left end or at the right end.
   */
  placeOf(
    queue: string,
    state: JobState,
    listKey?: string,
  ): { key: string; front?: 'left' | 'right' } | undefined;
  /** The hash field that names a job's queue. */
  queueField?: string;
  /** Returns the Redis key of the set of all queues, and the member that stands for `queue` in that set. */
  listing?(queue: string): { key: string; member: string };
  /**
   * `write` describes an earlier action on the job, such as a requeue. If the job's hash has not changed since that
   * action, this method returns the job's state. Otherwise it returns undefined.
   */
  stateLeftBy(
    write: PastWrite,
    copy: JobCopy,
    fields: Record<string, string | undefined>,
  ): JobState | undefined;
}

export interface PastWrite extends Pick<ActionOptions, 'to' | 'atFront'>, UndoRule {
  action: JobAction;
  /** The time when Redis answered the write, if that is known. */
  doneAt: number | undefined;
}

/** A summary of a job's copy. Before a delete, lua/fingerprints.lua checks that the job still matches this summary. */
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

/**
 * Everything that the restore script must do for one job. All keys are named here, so the same script works for RQ and
 * for the reliable queue.
 */
export interface Restoration {
  id: string;
  /** The text that the report shows when the job has been put back. */
  effect: string;
  /** True if putting the job back makes the job available to workers again. */
  runnable: boolean;
  /** The state under which rqtop will list the job. */
  state: JobState;
  /** The value that the `status` field of the job's hash will have. */
  status: string | undefined;
  /** Set if the job goes back to waiting for its parents. Those parents may have ended since the copy was made. */
  parents?: Parents | undefined;
  /** True if the job does not exist now, and must be created from its copy. */
  creates?: boolean;
  /** Keys that must not exist. */
  absent: string[];
  /** A hash, and the values that its fields must still have. If a value differs, the job is skipped. */
  expect?: { key: string; fields: Record<string, string> };
  /**
   * The list or registry to remove the job's id from. The id must be there, unless `optional` is set. In a list, the
   * search starts at `end`, which is the end that the id was pushed on.
   */
  leave?: { key: string; end?: 'left' | 'right' | undefined; optional?: boolean };
  rename?: [from: string, to: string];
  /** The keys to write. A `ttl` of 0 means that the key never expires. */
  keys: {
    key: string;
    ttl: number;
    fields?: Value[];
    drop?: string[];
    entries?: Value[][];
    members?: string[];
  }[];
  enter?: { key: string; score?: string; end?: 'left' | 'right' } & Neighbours;
  /**
   * The sets that get a new member. The member is the job's id, or stands for the job's queue. `ttl` is applied only if
   * the set did not exist before.
   */
  join: { key: string; member: string; score?: number | undefined; ttl?: number | undefined }[];
  part: string[];
}
