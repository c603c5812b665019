import type { Abilities, Survey } from '../../backends/backend.js';
import { hasJobs } from '../../backends/job-lists/job-list.js';
import { isHeldQueue } from '../../model/held.portable.js';
import type { JobState } from '../../model/job-state.portable.js';
import type { Job } from '../../model/job.js';
import { compareQueues, inScope, type Layout, type Queue, type QueueRef } from '../../model/queue.js';
import type { ServerInfo } from '../../model/server.js';
import { isStuck } from '../../model/stuck.js';
import { isWorking, type Worker } from '../../model/worker.js';
import { sum, sumKnown } from '../../util/collections.js';
import { compareText } from '../../util/text.js';

/** Everything that one poll reads, except the rows of the job panes. */
export interface Overview extends Survey {
  /** Redis's time when the overview was read. */
  now: number;
  /** Redis's time just before the poll began. All the data in the overview was read after this time. */
  askedAt: number;
  server: ServerInfo;
  prefix: string;
  /**
   * Other Redis key prefixes under which RQ has queues. rqtop searches for other prefixes only if it finds nothing
   * under `prefix`.
   */
  otherPrefixes: string[];
  /** The kinds of queue (RQ or the reliable queue) that are in use and keep worker records in Redis. */
  workerLayouts: Layout[];
  abilities: Partial<Record<Layout, Abilities>>;
  visibilityTimeoutMs: number | undefined;
  whyReadOnly: string | undefined;
}

function queuesIn({ queues }: Survey, scope: QueueRef | undefined): Queue[] {
  return queues.filter((queue) => inScope(queue, scope));
}

export function countIn(overview: Survey, state: JobState, scope?: QueueRef): number | undefined {
  return sumKnown(queuesIn(overview, scope).map((queue) => queue.counts[state]));
}

export function stuckIn(overview: Survey, scope?: QueueRef): number {
  return sum(queuesIn(overview, scope).map((queue) => queue.stuck));
}

/**
 * Returns a suffix for a queue's name, such as " (reliable)". The suffix names the kind of queue. The kind that comes
 * first in `abilities` gets no suffix. That kind is usually RQ.
 */
export function layoutTag({ abilities }: Overview, { layout }: QueueRef): string {
  return Object.keys(abilities)[0] === layout ? '' : ` (${layout})`;
}

export function recordsWorkers(overview: Overview, scope?: QueueRef): boolean {
  const queues = queuesIn(overview, scope);
  return queues.length === 0 || queues.some(({ layout }) => overview.workerLayouts.includes(layout));
}

/** Merges the queues, workers and jobs that each backend has read. Workers and jobs that need attention come first. */
export function combineSurveys(surveys: Survey[]): Survey {
  // This uses concat because flatMap is many times slower on a list with thousands of items.
  const all = <Item>(listOf: (survey: Survey) => Item[]): Item[] =>
    ([] as Item[]).concat(...surveys.map(listOf));
  const queues = all((survey) => survey.queues);
  const present = new Set(queues.filter((queue) => queue.presence !== 'absent').map((queue) => queue.name));
  return {
    queues: queues
      .filter((queue) => queue.presence !== 'absent' || !present.has(queue.name))
      .filter((queue) => !isHeldQueue(queue.name) || hasJobs(queue))
      .sort(compareQueues),
    workers: all((survey) => survey.workers).sort(troubledFirst),
    started: all((survey) => survey.started).sort(stuckThenOldest),
    stillRunning: all((survey) => survey.stillRunning),
    allWorkers: all((survey) => survey.allWorkers),
    cron: all((survey) => survey.cron),
    doubts: all((survey) => survey.doubts),
    suspended: surveys.some((survey) => survey.suspended),
    runCounters: all((survey) => survey.runCounters),
  };
}

function troubledFirst(a: Worker, b: Worker): number {
  return Number(isWorking(a)) - Number(isWorking(b)) || compareText(a.name, b.name);
}

function stuckThenOldest(a: Job, b: Job): number {
  return (
    Number(isStuck(b)) - Number(isStuck(a)) || (a.startedAt ?? Infinity) - (b.startedAt ?? Infinity) || 0
  );
}

/**
 * Returns the started job that a worker is running. If the worker's record has expired, the job is found by the worker
 * name in the job's hash.
 */
export function jobOf(worker: Worker, { started }: Survey): Job | undefined {
  return started.find((job) =>
    worker.jobIds.length > 0
      ? worker.jobIds.includes(job.ref.id) && (job.worker ?? worker.name) === worker.name
      : (!isWorking(worker) || worker.state === undefined) && job.worker === worker.name,
  );
}

export function jobIdOf(worker: Worker, survey: Survey): string | undefined {
  return jobOf(worker, survey)?.ref.id ?? worker.jobIds[0];
}

/**
 * Returns the job id to show in a worker's row when the worker's job is not among the started jobs. A dead or
 * unreachable worker shows no id, because the job has already been taken away from that worker.
 */
export function bareJobIdOf(worker: Worker): string | undefined {
  return isWorking(worker) ? worker.jobIds[0] : undefined;
}
