import { groupBy } from '../util/collections.js';
import { formatList } from '../util/format.js';
import type { Failure } from './failure.js';
import { hasEnded, JOB_STATES, type JobState } from './job-state.portable.js';
import { describeQueue, inScope, type Layout, type QueueRef } from './queue.js';
import type { Stuck } from './stuck.js';
import { isDated } from './times.portable.js';

/** A reference to a job: its id, and the list or registry in which it was seen. */
export interface JobRef {
  layout: Layout;
  queue: string;
  state: JobState;
  id: string;
  /** The exact text of the job's entry in its list or set. It can contain more than the id, such as an execution id. */
  member: string;
  /** The Redis key of the job's list or set. It is empty for a job that is in no list or set. */
  listKey: string;
  /** The job's position in its list when it was seen, or -1 if unknown. It is only a hint, because lists change. */
  rank: number;
  score: number | undefined;
  /**
   * When rqtop saw the job in its list. This is set if that time was recorded separately for this job, as when the
   * operator marks a job in the console. If `seenAt` is absent, an action uses `plannedAt`, which is the same for all
   * the jobs of the action.
   */
  seenAt?: number;
  /** How many times the id occurs in its list. This is set only if the whole list was read and the id was repeated. */
  entries?: number;
}

/** The data for one row in a list of jobs. It never includes the job's full arguments, which can be megabytes long. */
export interface Job {
  ref: JobRef;
  /** The status as Redis stores it. It can be any text, because new RQ releases add new statuses. */
  status?: string | undefined;
  /** True if rqtop does not recognize the text in `status`. `ref.state` may then be wrong for the job. */
  unknownStatus?: boolean;
  description: string;
  /**
   * The function that does the real work. Some jobs call a general wrapper, as in `app.run_job('mail.send', 42)`. For
   * that job, `func` is `mail.send` and `wrapper` is `app.run_job`.
   */
  func: string;
  wrapper?: string | undefined;
  /**
   * The job's `description`, rewritten as a direct call of `func`. For example, `app.run_job('mail.send', 42)` becomes
   * `mail.send(42)`. It is undefined if the description needs no rewriting.
   */
  taskCall?: string | undefined;
  /** Set when the job's hash is missing or cannot be read. */
  defect?: 'missing' | 'unreadable';
  /** When the job entered its state. For a scheduled job, this is when the job is due. */
  time?: number | undefined;
  enqueuedAt?: number | undefined;
  startedAt?: number | undefined;
  /** For a job that is still waiting: how long Redis will keep the job after it has finished (RQ's `result_ttl`). */
  resultTtlMs?: number | undefined;
  /** Set if the job's last run failed, and the job now waits for a retry. */
  retry?: Retry | undefined;
  /** The value that a running job has stored in `meta['progress']`. */
  progress?: string | number | undefined;
  /** The ids of the jobs that a deferred job waits for. */
  parents?: string[];
  timeoutMs?: number | undefined;
  worker?: string | undefined;
  /**
   * The host that the job's worker runs on. RQ stores the host only in the worker's record, so the host is unknown if
   * that record expired before rqtop read it.
   */
  host?: string | undefined;
  attempts?: number | undefined;
  failure?: Failure | undefined;
  returnValue?: string | undefined;
  /** A short remark for the row, which says what the job waits for or what is unusual about the job. */
  note?: string | undefined;
  /** True if the job is deferred, and none of its parents (the jobs that it waits for) will ever enqueue it. */
  blocked?: boolean;
  stuck?: Stuck | undefined;
  /**
   * True if the job's status does not match the list that contains it, such as a finished job in the failed registry.
   */
  movedOn?: boolean;
  /** True if the job's last run started and has no recorded end. The job is still running, or was abandoned. */
  unended?: boolean;
  /** The name of a live worker that is still running the job, although the job is no longer among the started jobs. */
  runningOn?: string;
  /** True if the result before this failed job's latest result is a success. */
  followsSuccess?: boolean;
  /** True if the job has succeeded, and RQ has marked it as failed or queued it again afterwards. */
  succeeded?: boolean;
}

/** The times of a job's failed run, while the job is waiting for a retry. */
interface Retry {
  startedAt: number | undefined;
  endedAt: number | undefined;
  /**
   * When the job's first run failed. Redis keeps only the times of the last run, so this value is an estimate that may
   * be earlier than the real time.
   */
  firstFailedAt: number | undefined;
}

export interface JobResult {
  type: string;
  time: number | undefined;
  worker?: string | undefined;
  returnValue?: string | undefined;
  traceback?: string | undefined;
}

export interface JobDetail extends Job {
  call: string;
  meta: string | undefined;
  /** The job's results, newest first. */
  results: JobResult[];
  /** The job's timestamps with their labels. They follow the order of a job's life, so "started" is before "ended". */
  times: [label: string, time: number][];
  /** Any other facts that Redis stores about the job, with their labels. */
  facts: [label: string, value: string][];
  expiresAt: number | undefined;
  retriesLeft: number | undefined;
  dependencies: { id: string; status: string }[];
}

/**
 * Returns a string that identifies one row in a list of jobs. A job with two executions has two rows, and each row gets
 * a different string.
 */
export function refKey(ref: JobRef): string {
  return `${ref.layout}\n${ref.queue}\n${ref.member}`;
}

/**
 * Returns a string that identifies one entry of a job in a list or registry. The string includes the entry's score. A
 * job that runs again gets a new score, and therefore a new string.
 */
export function entryKey({ listKey, member, score }: JobRef): string {
  return `${listKey}\n${member}\n${score}`;
}

/**
 * Returns a string that identifies a job. The string does not depend on the list in which the job was seen. For a
 * reliable queue the string includes the queue's name, because two reliable queues can have different jobs with the
 * same id.
 */
export function identityOf({ layout, queue, id }: Pick<JobRef, 'layout' | 'queue' | 'id'>): string {
  return layout === 'rq' ? id : `${layout}\n${queue}\n${id}`;
}

/** Returns the text that a list shows for the job's function call. */
export function callOf({ taskCall, description }: Job): string {
  return taskCall ?? description;
}

const UUID_AT_END =
  /(?:^|[^\da-z])([\da-f]{8})(?:-[\da-f]{4}){3}-[\da-f]{12}$|(?:^|[^\da-z])([\da-f]{8})[\da-f]{24}$/i;

/**
 * Returns the short form of an id that is a UUID or ends in a UUID. The short form is the UUID's first eight hex
 * digits.
 */
export function shortIdOf(id: string): string | undefined {
  const [, dashed, plain] = UUID_AT_END.exec(id) ?? [];
  return (dashed ?? plain)?.toLowerCase();
}

export function runTimeOf({ ref, time, startedAt }: Job): number | undefined {
  return hasEnded(ref.state) && time !== undefined && startedAt !== undefined ? time - startedAt : undefined;
}

/** Returns how long Redis keeps an ended job, or undefined if the job has no expiry time. */
export function keptMsOf({ ref, time }: Job): number | undefined {
  // The job's score in its registry is the time at which the job expires, rounded down to a whole second.
  return hasEnded(ref.state) && time !== undefined && isDated(ref.score)
    ? Math.ceil(ref.score - time / 1000) * 1000
    : undefined;
}

export function newestFirst(a: Pick<Job, 'time'>, b: Pick<Job, 'time'>): number {
  return (b.time ?? 0) - (a.time ?? 0);
}

export function defectiveJob(ref: JobRef, defect: 'missing' | 'unreadable'): Job {
  const description =
    defect === 'missing' ? '(missing: the job has no hash)' : '(unreadable: its key is not a hash)';
  return { ref, description, func: '', defect };
}

/** RQ's default `result_ttl`, which is how long Redis keeps a finished job. */
export const DEFAULT_RESULT_TTL_MS = 500_000;

/** The states that are always shown. The other states are shown on request, or when they have jobs. */
export const MAIN_STATES: readonly JobState[] = JOB_STATES.slice(0, 4);
export const OTHER_STATES = JOB_STATES.filter((state) => !MAIN_STATES.includes(state));

export function queueOf({ layout, queue }: JobRef): QueueRef {
  return { layout, name: queue };
}

export function inQueue(job: JobRef, scope: QueueRef | undefined): boolean {
  return inScope(queueOf(job), scope);
}

export function formatQueues(jobs: JobRef[]): string {
  return formatList([...new Set(jobs.map((job) => job.queue))].map(describeQueue));
}

/** Returns the ids of the deferred jobs that are in a dependency cycle, which means that they wait for each other. */
export function cycleAmong(jobs: Pick<Job, 'ref' | 'parents'>[]): string[] {
  const links = jobs.flatMap(({ ref, parents = [] }) =>
    parents.map((parent): [string, string] => [ref.id, parent]),
  );
  const inward = withoutDeadEnds(links);
  return [...new Set(withoutDeadEnds(inward.map(([from, to]) => [to, from])).map(([from]) => from))].sort();
}

/**
 * A link goes from one job to another. A dead end is a job with no outgoing link. This function removes the links to
 * dead ends. Removing links can create new dead ends, so the function repeats until no link leads to a dead end.
 */
function withoutDeadEnds(links: [from: string, to: string][]): [string, string][] {
  const leading = new Map([...groupBy(links, ([from]) => from)].map(([id, own]) => [id, own.length]));
  const arriving = groupBy(links, ([, to]) => to);
  const ends = new Set([...arriving.keys()].filter((id) => !leading.has(id)));
  for (const end of ends) {
    for (const [from] of arriving.get(end) ?? [])
      if (leading.set(from, leading.get(from)! - 1).get(from) === 0) ends.add(from);
  }
  return links.filter(([, to]) => !ends.has(to));
}

/**
 * Whether the job's id was found in RQ's intermediate list. An id stays in that list from the moment a worker pops the
 * id from the queue until the worker starts the job.
 */
export function isInIntermediateList({ state, listKey }: Pick<JobRef, 'state' | 'listKey'>): boolean {
  return state === 'started' && listKey.endsWith(':intermediate');
}
