// Describes three actions: move, hold and release. Hold moves jobs to a queue that no worker serves. Release moves
// those jobs back.
import { isHeldQueue } from '../held.portable.js';
import { isUnlisted } from '../job-state.portable.js';
import type { ActionDescription, ChosenJob } from './description.js';

const NOT_QUEUED = 'it is not waiting in a queue';
const HELD_IN_RQ =
  'Queue.fetch_job() does not find a held job. If a job is enqueued again while it is held, it still runs only once.';
const TTL_RUNS = "A job's ttl keeps running.";

function whyNotQueued(job: ChosenJob): string | undefined {
  return job.state !== 'pending' || isUnlisted(job) ? NOT_QUEUED : undefined;
}

export const move: ActionDescription = {
  accepts: {
    pending: true,
    started: NOT_QUEUED,
    finished: NOT_QUEUED,
    failed: NOT_QUEUED,
    scheduled: NOT_QUEUED,
    deferred: NOT_QUEUED,
    canceled: NOT_QUEUED,
  },
  overrule: whyNotQueued,
  options: ['to', 'atFront'],

  scripts: { rq: 'move.lua', reliable: 'move.lua' },
  results: {
    there: () => ({ skipped: 'it is in that queue already' }),
    served: () => ({
      skipped:
        'rqtop holds jobs in a separate queue, but a worker is listening on that queue, so the job would still run',
    }),
    exists: () => ({ skipped: 'that queue has another job with this id' }),
    enqueued_again: () => ({
      done: 'not released but dropped, because the application enqueued the job again while it was on hold',
      entryOnly: true,
    }),
  },
  batchSize: 200,
  order: 'as in their queues',
  destination: 'own or chosen',
  entries: 'keeps one',
  runningJobs: 'skips',
  takesMissingJobs: false,
  warnings: [],
  undo: { leaves: 'pending', makesRunnable: false },

  done: 'moved',
  question: ({ jobs, queues, destination }) => ({
    what: `Move ${jobs}`,
    effect: `The jobs go to ${destination}, in order. New jobs still arrive in ${queues}. ${TTL_RUNS}`,
  }),
  command: {
    summary: 'Move pending jobs to another queue, or to the front of their own',
    defaultState: 'pending',
    requires: ({ to, atFront }) =>
      to === undefined && !atFront ? '--to QUEUE, --at-front, or both' : undefined,
  },
  key: {
    name: 'm',
    help: 'Move pending jobs to the front, or to another queue',
    rank: 3,
    label: ({ row }) => (row === 'queue' ? undefined : 'move'),
    options: { atFront: true },
    onErrorGroup: false,
    onQueue: true,
    onTopRow: 'pending',
  },
};

export const hold: ActionDescription = {
  ...move,
  overrule: (job) => whyNotQueued(job) ?? (isHeldQueue(job.queue) ? 'it is held already' : undefined),
  options: [],
  destination: 'held',
  warnings: ['its effect, also when nobody is asked', 'expiry while held'],
  undo: { leaves: 'pending', makesRunnable: true },

  done: 'held',
  question: ({ jobs, queues, refs }) => ({
    what: `Hold ${jobs}`,
    effect: [
      `The jobs leave ${queues} and wait, in order, until you release them. New jobs still arrive and run.`,
      ...(refs.some(({ layout }) => layout === 'rq') ? [TTL_RUNS, HELD_IN_RQ] : []),
    ].join(' '),
  }),
  command: {
    summary: 'Set pending jobs aside, where no worker takes them',
    defaultState: 'pending',
    repeats: true,
  },
  key: {
    name: 'H',
    help: 'Hold pending jobs, or all those of the selected queue',
    rank: 2,
    label: ({ row }) => (row === 'queue' ? undefined : 'hold'),
    onErrorGroup: false,
    onQueue: true,
    onTopRow: 'pending',
  },
};

export const release: ActionDescription = {
  ...move,
  overrule: (job) => whyNotQueued(job) ?? (isHeldQueue(job.queue) ? undefined : 'it is not held'),
  options: [],
  fixedOptions: { atFront: true },
  destination: 'home',

  done: 'released',
  question: ({ jobs, destination }) => ({
    what: `Release ${jobs}`,
    effect: `The jobs go to ${destination}, in order.`,
  }),
  command: { summary: 'Return held jobs to the front of their queues', defaultState: 'pending' },
  key: {
    name: 'H',
    help: 'On held jobs, release them',
    rank: 2,
    label: () => 'release',
    onErrorGroup: false,
    onQueue: true,
    onTopRow: 'held',
  },
};
