import { groupBy } from '../util/collections.js';
import { formatList } from '../util/format.js';
import type { Failure } from './failure.js';
import { hasEnded, JOB_STATES, type JobState } from './job-state.portable.js';
import { describeQueue, inScope, type Layout, type QueueRef } from './queue.js';
import type { Stuck } from './stuck.js';

/** A job and the place where it was seen. */
export interface JobRef {
  layout: Layout;
  queue: string;
  state: JobState;
  id: string;
  /** The id as its list or set spells it. */
  member: string;
  /** Names that list or set; empty for a job that is in none. */
  listKey: string;
  /** Its position there when seen, or -1. A hint only: lists move. */
  rank: number;
  score: number | undefined;
  /** When it was seen there, where that is later than the rest of its plan. */
  seenAt?: number;
  /** How many entries of this id its list holds, if a walk of the list has found more than one. */
  entries?: number;
}

/** What a row in a list needs. It never holds the job's arguments, which can be megabytes. */
export interface Job {
  ref: JobRef;
  /** As stored. Statuses grow with each release, so this is any text. */
  status?: string | undefined;
  /** The status is none that rqtop knows, so `ref.state` may not describe it. */
  unknownStatus?: boolean;
  description: string;
  /** The real task: behind a generic wrapper, the one that its arguments name. */
  func: string;
  wrapper?: string | undefined;
  /** The description as a call of `func`, where that differs. */
  taskCall?: string | undefined;
  /** Set when the job's record is gone or cannot be read. */
  defect?: 'missing' | 'unreadable';
  /** When it entered its state; for a scheduled job, when it is due. */
  time?: number | undefined;
  enqueuedAt?: number | undefined;
  startedAt?: number | undefined;
  /** What a running job has put in `meta['progress']`. */
  progress?: string | number | undefined;
  /** The ids that a deferred job waits for. */
  parents?: string[];
  timeoutMs?: number | undefined;
  worker?: string | undefined;
  attempts?: number | undefined;
  failure?: Failure | undefined;
  returnValue?: string | undefined;
  /** What it waits for, or what is odd about it. */
  note?: string | undefined;
  /** Deferred, with no parent that will release it. */
  blocked?: boolean;
  stuck?: Stuck | undefined;
  /** Its status names another state than that of its list. */
  movedOn?: boolean;
  /** Its last run began and has no end: it is running, or was abandoned. */
  unended?: boolean;
  /** The live worker that still runs it, although it is not among the started jobs. */
  runningOn?: string;
  /** Its last run succeeded, and RQ marked it as failed afterwards. */
  succeeded?: boolean;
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
  /** Newest first. */
  results: JobResult[];
  /** Labelled moments, in the order of a job's life. */
  times: [label: string, time: number][];
  /** Whatever else the layout knows. */
  facts: [label: string, value: string][];
  expiresAt: number | undefined;
  retriesLeft: number | undefined;
  dependencies: { id: string; status: string }[];
}

/** Tells apart the rows of one list; a job with two executions has two. */
export function refKey(ref: JobRef): string {
  return `${ref.layout}\n${ref.queue}\n${ref.member}`;
}

/** The same for all entries of one job. Only in the reliable queue can two queues have different jobs with one id. */
export function identityOf({ layout, queue, id }: Pick<JobRef, 'layout' | 'queue' | 'id'>): string {
  return layout === 'rq' ? id : `${layout}\n${queue}\n${id}`;
}

/** What a list says that the job does. */
export function callOf({ taskCall, description }: Job): string {
  return taskCall ?? description;
}

const UUID_AT_END =
  /(?:^|[^\da-z])([\da-f]{8})(?:-[\da-f]{4}){3}-[\da-f]{12}$|(?:^|[^\da-z])([\da-f]{8})[\da-f]{24}$/i;

/** The eight hex digits that stand for an id that is a UUID, or ends in one. */
export function shortIdOf(id: string): string | undefined {
  const [, dashed, plain] = UUID_AT_END.exec(id) ?? [];
  return (dashed ?? plain)?.toLowerCase();
}

export function runTimeOf({ ref, time, startedAt }: Job): number | undefined {
  return hasEnded(ref.state) && time !== undefined && startedAt !== undefined ? time - startedAt : undefined;
}

export function newestFirst(a: Pick<Job, 'time'>, b: Pick<Job, 'time'>): number {
  return (b.time ?? 0) - (a.time ?? 0);
}

export function defectiveJob(ref: JobRef, defect: 'missing' | 'unreadable'): Job {
  const description =
    defect === 'missing' ? '(missing: the job has no hash)' : '(unreadable: its key is not a hash)';
  return { ref, description, func: '', defect };
}

/** The states that always show. The others show on request, or when they hold jobs. */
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

/** The ids of those deferred jobs that wait, through each other, for themselves. */
export function cycleAmong(jobs: Pick<Job, 'ref' | 'parents'>[]): string[] {
  const links = jobs.flatMap(({ ref, parents = [] }) =>
    parents.map((parent): [string, string] => [ref.id, parent]),
  );
  const inward = withoutDeadEnds(links);
  return [...new Set(withoutDeadEnds(inward.map(([from, to]) => [to, from])).map(([from]) => from))].sort();
}

/** Drops each link that leads to a job from which no link leads on, until there is none. */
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
