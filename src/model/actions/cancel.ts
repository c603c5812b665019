import { plural } from '../../util/format.js';
import type { ActionDescription } from './description.js';

const STOP = 'A running job is stopped and goes to Failed. Its work may be half done.';

function copiesRemoved(count: string): string {
  return Number(count) > 0 ? '. Copies of the job that were waiting in queues have been removed' : '';
}

export const cancel: ActionDescription = {
  accepts: {
    pending: true,
    started: true,
    finished: 'too late: it has finished',
    failed: true,
    scheduled: true,
    deferred: true,
    canceled: 'it is already canceled',
  },
  options: [],

  scripts: { rq: 'cancel.lua', reliable: 'cancel.lua' },
  results: {
    unheard: (removed) => ({
      skipped: `nobody heard the stop command, because the job's worker is not listening. If the worker has died, reclaim the job${copiesRemoved(removed)}`,
    }),
    unsent: (removed) => ({
      skipped: `the job was not stopped, because Redis does not let this user publish to the worker's channel. docs/connecting.md lists the ACL rules that rqtop needs${copiesRemoved(removed)}`,
    }),
    failed_already: () => ({
      skipped: 'the job has failed already, and this kind of queue keeps canceled jobs in Failed',
    }),
  },
  batchSize: 200,
  order: 'as chosen',
  destination: 'own or chosen',
  entries: 'removes all',
  runningJobs: 'stops',
  takesMissingJobs: false,
  warnings: ['workers that cannot stop a job', 'dependents keep waiting', 'no canceled state'],
  undo: { leaves: 'canceled', makesRunnable: true },

  done: 'canceled',
  question({ refs, jobs, queues }) {
    const running = refs.filter(({ state }) => state === 'started').length;
    if (running > 0 && running === refs.length)
      return { what: `Stop ${plural(running, 'running job')}`, effect: STOP };
    return {
      what: `Cancel ${jobs}`,
      effect: `Each job leaves ${queues} and will not run. ${running > 0 ? STOP : 'You can requeue it later.'}`,
    };
  },
  command: {
    summary: 'Cancel jobs, or stop running jobs (by default, pending jobs)',
    defaultState: 'pending',
  },
  key: {
    name: 'c',
    help: 'Cancel a job, or stop it if it is running',
    rank: 4,
    label: ({ state = 'failed' }) =>
      state === 'started' ? 'stop' : state === 'failed' ? undefined : 'cancel',
    onErrorGroup: true,
    onQueue: false,
    onTopRow: 'pending',
  },
};
