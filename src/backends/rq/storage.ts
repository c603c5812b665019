// How RQ keeps one job, for copying it and putting it back.
import { fieldOf } from '../../model/job-copy.js';
import type { Keyspace } from '../backend.js';
import type { Storage } from '../storage.js';
import { readStandings } from './read/records.js';
import { dependenciesKey, dependentsKey, pendingKey, shelfKey, SUFFIX } from './rules/keys.portable.js';

/** The caller's clock is an estimate of Redis's. */
const CLOCK_SLACK_MS = 1000;

export function rqStorage(context: Keyspace): Storage {
  const { keys } = context;
  return {
    keysOf: ({ id }) => ({
      hash: keys.job + id,
      results: keys.results + id,
      dependents: dependentsKey(keys, id),
      dependencies: dependenciesKey(keys, id),
    }),
    bulkField: 'data',
    changedFields: ['status', 'origin', 'enqueued_at', 'started_at', 'ended_at', 'exc_info', 'timeout'],
    queueField: 'origin',
    listing: (queue) => ({ key: keys.queues, member: pendingKey(keys, queue) }),

    sharedSet: keys.rqScheduler,
    isReserved: (id) => id.endsWith(SUFFIX.dependents) || id.endsWith(SUFFIX.dependencies),

    groupKeyOf(copy) {
      const group = fieldOf(copy, 'group_id');
      return group && keys.group + group;
    },

    async released(ids) {
      const standings = await readStandings(context, ids);
      return ids.filter((_, index) => standings[index] && standings[index].status !== 'deferred');
    },

    placeOf(queue, state, key = shelfKey(keys, queue, state)) {
      return { key, front: state === 'pending' || key === keys.oldFailed ? 'left' : undefined };
    },

    stateLeftBy(
      { action, doneAt = Infinity },
      copy,
      { status, enqueued_at: enqueuedAt, started_at: startedAt },
    ) {
      const notRunSince = enqueuedAt === fieldOf(copy, 'enqueued_at');
      if (action === 'cancel') return status === 'canceled' && notRunSince ? 'canceled' : undefined;
      if (action !== 'requeue') return status === 'queued' && notRunSince ? 'pending' : undefined;
      if (status === 'deferred') return copy.state === 'canceled' ? 'deferred' : undefined;
      // A later requeue blanks started_at again, but at its own time.
      const isThatRequeue = !notRunSince && Date.parse(enqueuedAt ?? '') <= doneAt + CLOCK_SLACK_MS;
      return status === 'queued' && startedAt === undefined && isThatRequeue ? 'pending' : undefined;
    },
  };
}
