import { formatSeconds, plural } from '../../util/format.js';
import { SKIP_REASON } from '../action.js';
import type { ActionDescription } from './description.js';

export const requeue: ActionDescription = {
  accepts: {
    pending: 'it is already in its queue',
    started: SKIP_REASON.running,
    finished: 'the job has finished, and would run twice. Add --force to run it again',
    failed: true,
    scheduled: true,
    deferred:
      'the job waits for a parent job. Requeue the parent, or give --state deferred to run the job without its parents',
    canceled: true,
  },
  overrule: ({ state }, { withoutParents, force }) =>
    (state === 'deferred' && withoutParents) || (state === 'finished' && force) || undefined,
  options: ['guard', 'atFront', 'to', 'timeout', 'force'],
  optionsForState: { deferred: { withoutParents: true } },

  scripts: { rq: 'requeue.lua', reliable: 'requeue.lua' },
  results: {
    deferred: () => ({ done: 'back to Deferred, to wait for a parent', deferred: true }),
    no_queue: () => ({ skipped: 'it was saved, but never given a queue' }),
    no_options: () => ({ skipped: SKIP_REASON.noRequeueOptions }),
    succeeded: () => ({ skipped: SKIP_REASON.succeeded }),
    untraced: () => ({
      skipped:
        "the job has result_ttl=0 and was started, so it may have succeeded. Check the application's records, and add --force to run it",
    }),
    check_results: () => ({ skipped: 'the job ran during this action: try again' }),
    waiting: (where) => ({ skipped: SKIP_REASON.waiting(where) }),
    popped: () => ({
      skipped:
        'the job was also waiting in a queue, and a worker has taken it from that queue. If that worker has died, reclaim the job first',
    }),
  },
  batchSize: 200,
  order: 'oldest failure first',
  destination: 'own or chosen',
  entries: 'adds one',
  runningJobs: 'skips',
  takesMissingJobs: false,
  warnings: ['expiry while queued', 'successes that leave no record', 'schedules end'],
  undo: { leaves: 'enqueued anew', makesRunnable: false },

  done: 'requeued',
  question({ refs, options: { jobTimeout }, jobs, destination, isGuarded }) {
    const timeout = jobTimeout ? `, with a timeout of ${formatSeconds(jobTimeout)}` : '';
    if (refs.some(({ state }) => state === 'deferred'))
      return {
        what: `Run ${plural(refs.length, 'deferred job')} now`,
        effect: `Each job goes to ${destination}${timeout}. The job does not wait for the jobs that it depends on, even if those have not finished.`,
      };
    return {
      what: `Requeue ${jobs}`,
      effect: isGuarded
        ? `Five jobs go to the front of their queue${timeout}. Then the other jobs are requeued in larger groups. rqtop stops if over 20% of a group fails again.`
        : `Each job goes to ${destination}, to run again${timeout}.`,
    };
  },
  command: { summary: 'Put jobs back in their queues (by default, failed jobs)', defaultState: 'failed' },
  key: {
    name: 'r',
    help: 'Requeue a failed or canceled job, or run a scheduled or deferred job now',
    rank: 3,
    label({ row, state }) {
      if (row === 'error group') return 'requeue group';
      return row === 'top row' ? undefined : state === 'deferred' ? 'run now' : 'requeue';
    },
    onErrorGroup: true,
    onQueue: false,
    onTopRow: 'failed',
  },
};
