import type { JobState } from '../../../model/job-state.portable.js';

/** RQ's defaults. Times are in seconds. */
export const DEFAULTS = {
  timeout: 180,
  resultTtl: 500,
  failureTtl: 31_536_000,
  intermediateGrace: 60,
  keptResults: 10,
} as const;

/** Maps each known value of a job's `status` field to the state under which rqtop lists the job. */
const STATE_OF_STATUS: Record<string, JobState> = {
  queued: 'pending',
  started: 'started',
  finished: 'finished',
  failed: 'failed',
  stopped: 'failed',
  scheduled: 'scheduled',
  deferred: 'deferred',
  ready_to_enqueue: 'deferred',
  rate_limited: 'deferred',
  canceled: 'canceled',
};

export function stateOf(status: string | undefined): JobState | undefined {
  const state = STATE_OF_STATUS[status ?? ''];
  // A status can be any text. A status such as `constructor` would find an inherited property, so the type is checked.
  return typeof state === 'string' ? state : undefined;
}

/** The values of the `type` field in an entry of a job's results stream. */
export const RESULT_TYPE = {
  successful: 1,
  failed: 2,
  stopped: 3,
  retried: 4,
  max_retries_exceeded: 5,
} as const;

/** The values of the `command` field in a message on a worker's command channel. */
export const WORKER_ORDER = { shutdown: 'shutdown', killHorse: 'kill-horse', stopJob: 'stop-job' } as const;
