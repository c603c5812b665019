// Formats a job as JSON, or as one line of text.
import { describeFailure, summaryOf } from '../../model/failure.js';
import { callOf, type Job, type JobDetail } from '../../model/job.js';
import { isStuck } from '../../model/stuck.js';
import { isoTime } from '../../util/format.js';

/** Users' scripts depend on this JSON. Fields may be added, but must never be renamed or removed. */
export function jobJson(job: Job): Record<string, unknown> {
  return {
    id: job.ref.id,
    queue: job.ref.queue,
    layout: job.ref.layout,
    state: job.ref.state,
    status: job.status ?? null,
    description: job.description,
    function: job.func || null,
    error: job.failure ? describeFailure(summaryOf(job.failure)) : null,
    time: isoTime(job.time),
    worker: job.worker ?? null,
    attempts: job.attempts ?? null,
    note: job.note ?? null,
    missing: job.defect !== undefined,
    stuck: isStuck(job),
    alreadySucceeded: job.succeeded === true,
    ...(job.ref.state === 'started' && { progress: job.progress ?? null }),
  };
}

export function detailJson(job: JobDetail): Record<string, unknown> {
  return {
    ...jobJson(job),
    state: job.unknownStatus ? job.status : job.ref.state,
    call: job.call,
    meta: job.meta ?? null,
    traceback: job.failure?.text || null,
    results: job.results.map(({ type, time, worker, returnValue, traceback }) => ({
      type,
      time: isoTime(time),
      worker: worker ?? null,
      returnValue: returnValue ?? null,
      traceback: traceback ?? null,
    })),
    times: Object.fromEntries(job.times.map(([label, time]) => [label, isoTime(time)])),
    expiresAt: isoTime(job.expiresAt),
    retriesLeft: job.retriesLeft ?? null,
    dependencies: job.dependencies,
  };
}

/** Describes a job in one line: its function call, such as `send_mail(42)`, then its error and any notes. */
export function summarizeJob(job: Job): string {
  const parts = [
    callOf(job),
    job.failure && describeFailure(summaryOf(job.failure)),
    job.note && `[${job.note}]`,
    job.progress !== undefined && `[progress: ${job.progress}]`,
    isStuck(job) && `[stuck: ${job.stuck?.why}]`,
  ];
  return parts.filter(Boolean).join('  ');
}
