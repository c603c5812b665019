import { describeFailure } from '../../model/failure.js';
import { type JobDetail, type JobResult, runTimeOf } from '../../model/job.js';
import { isStuck, runsUnleased } from '../../model/stuck.js';
import { parseFailure } from '../../python/traceback.js';
import { withValues } from '../../util/collections.js';
import { formatDuration, formatMoment, formatRelative } from '../../util/format.js';

export const LABEL_WIDTH = 16;
export const RESULTS_HEADING = 'Results, newest first';

/** Returns a job's details as labels and values, for the console and for `rqtop show`. */
export function jobFields(job: JobDetail, now: number): [label: string, value: string][] {
  const runTime = runTimeOf(job);
  return withValues([
    ['call', job.call],
    ['task', job.wrapper && job.func],
    ['status', job.status],
    ['note', job.note],
    ['stuck', isStuck(job) ? `${job.stuck?.why}. Reclaim: ${job.stuck?.fate}` : undefined],
    ['running', runsUnleased(job) ? job.stuck?.why : undefined],
    ['queue', job.ref.queue],
    ['worker', job.worker],
    ['meta', job.meta],
    ...job.times.map(([label, time]): [string, string] => [label, formatMoment(time, now)]),
    [
      'due',
      job.ref.state === 'scheduled' && job.time !== undefined ? formatMoment(job.time, now) : undefined,
    ],
    ['ran for', runTime === undefined ? undefined : formatDuration(runTime, true)],
    [
      'expires',
      job.defect ? undefined : job.expiresAt === undefined ? 'never' : formatRelative(job.expiresAt, now),
    ],
    ['retries left', job.retriesLeft?.toString()],
    ...job.facts,
    ...job.dependencies.map(({ id, status }): [string, string] => ['depends on', `${id} (${status})`]),
  ]);
}

export function summarizeResult({ type, returnValue, traceback }: JobResult): string {
  const outcome = traceback ? describeFailure(parseFailure(traceback)) : returnValue;
  return outcome === undefined ? type : `${type}  ${outcome}`;
}
