import { describeFailure } from '../model/failure.js';
import type { Job } from '../model/job.js';
import { isStuck } from '../model/stuck.js';

/** What a job is, and what is wrong with it, on one line. */
export function summarizeJob(job: Job): string {
  const parts = [
    job.description,
    job.failure && describeFailure(job.failure),
    job.note && `[${job.note}]`,
    isStuck(job) && `[stuck: ${job.stuck?.why}]`,
  ];
  return parts.filter(Boolean).join('  ');
}
