import type { Abilities, Survey } from '../backends/backend.js';
import { sumKnown } from '../model/collections.js';
import { formatList, plural } from '../model/format.js';
import type { JobState } from '../model/job-state.portable.js';
import type { Job } from '../model/job.js';
import { type Layout, type Queue, queueKey, type QueueRef } from '../model/queue.js';
import type { ServerInfo } from '../model/server.js';
import { isStuck } from '../model/stuck.js';
import { compareText } from '../model/text.js';
import { isWorking, type Worker } from '../model/worker.js';

/** Everything that one poll learns, apart from the rows of the job panes. */
export interface Overview extends Survey {
  /** Redis's time when it was read. */
  now: number;
  server: ServerInfo;
  abilities: Partial<Record<Layout, Abilities>>;
  visibilityTimeoutMs: number | undefined;
  whyReadOnly: string | undefined;
}

export function combineSurveys(surveys: Survey[]): Survey {
  const queues = surveys.flatMap((survey) => survey.queues);
  const present = new Set(queues.filter((queue) => queue.presence !== 'absent').map((queue) => queue.name));
  return {
    queues: queues
      .filter((queue) => queue.presence !== 'absent' || !present.has(queue.name))
      .sort((a, b) => compareText(a.name, b.name)),
    workers: surveys.flatMap((survey) => survey.workers).sort(troubledFirst),
    started: surveys.flatMap((survey) => survey.started).sort(stuckThenOldest),
    suspended: surveys.some((survey) => survey.suspended),
    tallies: surveys.flatMap((survey) => survey.tallies),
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

export function queuesIn({ queues }: Survey, scope: QueueRef | undefined): Queue[] {
  return scope ? queues.filter((queue) => queueKey(queue) === queueKey(scope)) : queues;
}

export function countIn(overview: Survey, state: JobState, scope?: QueueRef): number | undefined {
  return sumKnown(queuesIn(overview, scope).map((queue) => queue.counts[state]));
}

/** Names a queue's layout, unless that is the first one looked for. */
export function layoutTag({ abilities }: Overview, { layout }: QueueRef): string {
  return Object.keys(abilities)[0] === layout ? '' : ` (${layout})`;
}

/** The job that a worker holds. A dead worker's record is gone, but its job still names it. */
export function jobOf(worker: Worker, { started }: Survey): Job | undefined {
  return started.find((job) =>
    worker.jobIds.length > 0
      ? worker.jobIds.includes(job.ref.id) && (job.worker ?? worker.name) === worker.name
      : !isWorking(worker) && job.worker === worker.name,
  );
}

/** The record of a worker that was killed goes on naming a job that has since been taken from it. */
export function jobIdOf(worker: Worker, survey: Survey): string | undefined {
  return jobOf(worker, survey)?.ref.id ?? (isWorking(worker) ? worker.jobIds[0] : undefined);
}

/** What to say when no queue was found; undefined if there are some. */
export function explainEmptiness({ queues, workers, abilities, server }: Overview): string[] | undefined {
  if (queues.length > 0 || workers.length > 0) return undefined;
  const others = server.otherDatabases.map(({ db, keys }) => `/${db} (${plural(keys, 'key')})`);
  return [
    'No job queues in this database.',
    `Looked for ${Object.values(abilities)
      .map(({ looksFor }) => looksFor)
      .join(' and ')}.`,
    ...(others.length > 0
      ? [`Other databases hold keys: ${formatList(others, 6)}. End the URL with one of them.`]
      : []),
  ];
}
