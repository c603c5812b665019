import type { Survey } from '../backends/backend.js';
import type { Job } from '../model/job.js';
import { compareQueues } from '../model/queue.js';
import { isStuck } from '../model/stuck.js';
import { compareText } from '../model/text.js';
import { isWorking, type Worker } from '../model/worker.js';

/** All layouts as one, with what needs attention first. */
export function combineSurveys(surveys: Survey[]): Survey {
  const queues = surveys.flatMap((survey) => survey.queues);
  const present = new Set(queues.filter((queue) => queue.presence !== 'absent').map((queue) => queue.name));
  return {
    queues: queues
      .filter((queue) => queue.presence !== 'absent' || !present.has(queue.name))
      .sort(compareQueues),
    workers: surveys.flatMap((survey) => survey.workers).sort(troubledFirst),
    started: surveys.flatMap((survey) => survey.started).sort(stuckThenOldest),
    stillRunning: surveys.flatMap((survey) => survey.stillRunning),
    doubts: surveys.flatMap((survey) => survey.doubts),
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
