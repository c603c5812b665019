import { SKIP_REASON } from '../action.js';
import { isInIntermediateList } from '../job.js';
import type { ActionDescription } from './description.js';

export const deleteAction: ActionDescription = {
  accepts: {
    pending: true,
    started: SKIP_REASON.running,
    finished: true,
    failed: true,
    scheduled: true,
    deferred: true,
    canceled: true,
  },
  // RQ's intermediate list holds the ids that a worker has popped but not yet started. Such an id is accepted here, but
  // the Lua script deletes the id only if the id has no job hash.
  overrule: (job) => isInIntermediateList(job) || undefined,
  options: [],

  scripts: { rq: 'delete.lua', reliable: 'delete.lua' },
  batchSize: 200,
  order: 'as chosen',
  destination: 'own or chosen',
  entries: 'removes all',
  runningJobs: 'skips',
  takesMissingJobs: true,
  warnings: ['dependents lose a parent', 'ids with no hash'],
  undo: { leaves: 'nothing', makesRunnable: true },

  done: 'deleted',
  question: ({ refs, jobs, queues, isUndoable }) => ({
    what: `Delete ${jobs}`,
    effect: `Each job is erased from ${queues}, with its results. ${isUndoable ? 'An undo can bring it back.' : 'This cannot be undone.'}`,
    challenge: refs.length > 1 ? String(refs.length) : undefined,
  }),
  command: {
    summary: 'Erase jobs that are not running. Without ids, it needs --state',
    defaultState: undefined,
  },
  key: {
    name: 'D',
    help: 'Delete a job',
    rank: 16,
    label: () => 'delete',
    onErrorGroup: true,
    onQueue: false,
    onTopRow: undefined,
  },
};
