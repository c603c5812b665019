import type { ActionDescription } from './description.js';

const NOT_STUCK = 'it is not stuck';

export const reclaim: ActionDescription = {
  accepts: {
    pending: NOT_STUCK,
    started: true,
    finished: NOT_STUCK,
    failed: NOT_STUCK,
    scheduled: NOT_STUCK,
    deferred: NOT_STUCK,
    canceled: NOT_STUCK,
  },
  options: ['force'],

  scripts: { rq: 'reclaim.lua', reliable: 'reclaim.lua' },
  results: {
    retried: () => ({ done: 'retried' }),
    scheduled: () => ({ done: 'scheduled for a retry' }),
    failed: () => ({ done: 'moved to Failed' }),
    succeeded: () => ({ done: 'moved to Failed, because an earlier run has succeeded' }),
    kept_waiting: () => ({ done: 'not requeued, because the same id is already waiting' }),
    not_stuck: () => ({ skipped: 'it is no longer stuck' }),
    maintenance: () => ({
      skipped: "a worker is running RQ's own clean-up of its queue: try again in a minute",
    }),
  },
  batchSize: 50,
  order: 'as chosen',
  destination: 'own or chosen',
  entries: 'adds one',
  runningJobs: 'reclaims',
  takesMissingJobs: true,
  warnings: ['ids with no hash', 'callbacks do not run'],
  undo: 'cannot be undone',

  done: 'requeued',
  question: ({ jobs, options }) => ({
    what: `Reclaim ${jobs}`,
    effect: options.requeue
      ? 'Each job goes straight back to its queue, and may run a second time.'
      : options.fail
        ? 'Each job that had started goes to Failed. It does not run again, even if it has retries left.'
        : 'A job that runs again may repeat work that it had begun.',
  }),
  command: 'defined by hand',
  key: 'defined by hand',
};
