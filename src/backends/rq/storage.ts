// Describes how RQ stores one job, so that the job can be copied and put back.
import { fieldOf } from '../../model/job-copy.js';
import type { Keyspace } from '../backend.js';
import type { Storage } from '../storage.js';
import { readStandings } from './read/records.js';
import { stateOf } from './rules/conventions.portable.js';
import { judgeParent } from './rules/job-rules.portable.js';
import { dependenciesKey, dependentsKey, pendingKey, listKeyOf, SUFFIX } from './rules/keys.portable.js';

/** The margin for comparing times. rqtop only estimates Redis's clock, so rqtop's times can be slightly wrong. */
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
    createdField: 'created_at',
    ttlField: 'ttl',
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

    async whyBlocked({ ids, allowsFailures }, restored) {
      const standings = await readStandings(context, ids);
      const statuses = ids.map((id, index) =>
        restored.has(id) ? restored.get(id) : standings[index]?.status,
      );
      const decisions = statuses.map((status) => judgeParent(status, allowsFailures));
      const blocker = decisions.indexOf('blocks');
      if (blocker >= 0) return `its parent ${ids[blocker]} is ${statuses[blocker]}`;
      if (decisions.includes('active')) return undefined;
      // A parent that no longer exists may have finished and expired, or may have been deleted before it ran.
      const gone = statuses.indexOf(undefined);
      return gone >= 0
        ? `its parent ${ids[gone]} has gone`
        : ids.length === 0
          ? 'it names no parent'
          : undefined;
    },

    placeOf(queue, state, key = listKeyOf(keys, queue, state)) {
      return { key, front: state === 'pending' || key === keys.oldFailed ? 'left' : undefined };
    },

    stateLeftBy(
      { leaves, doneAt = Infinity },
      copy,
      { status, enqueued_at: enqueuedAt, started_at: startedAt },
    ) {
      const notRunSince = enqueuedAt === fieldOf(copy, 'enqueued_at');
      if (leaves !== 'enqueued anew') {
        // A job in a queue does not always have the status `queued`. For example, its id may have been enqueued twice,
        // and the job may have run once already. A move can keep that other status, and the job still counts as
        // pending.
        const keptStatus = leaves === 'pending' && status !== undefined && status === fieldOf(copy, 'status');
        const state = keptStatus ? leaves : stateOf(status);
        return notRunSince && state === leaves ? state : undefined;
      }
      if (status === 'deferred') return copy.state === 'canceled' ? 'deferred' : undefined;
      // Checks that the job was last enqueued by the requeue that is being undone. A later requeue would have set a
      // later `enqueued_at`.
      const isThatRequeue = !notRunSince && Date.parse(enqueuedAt ?? '') <= doneAt + CLOCK_SLACK_MS;
      return status === 'queued' && startedAt === undefined && isThatRequeue ? 'pending' : undefined;
    },
  };
}
