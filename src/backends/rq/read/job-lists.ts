import { isHistory, type JobState } from '../../../model/job-state.portable.js';
import { isDated } from '../../../model/times.portable.js';
import type { BackendContext } from '../../backend.js';
import { RedisListJobList } from '../../job-lists/redis-list.js';
import type { KeyJobList, Place } from '../../job-lists/job-list.js';
import { SortedSetJobList } from '../../job-lists/sorted-set.js';
import { expiredScores } from '../rules/job-rules.portable.js';
import { intermediateKey, type Keys, listKeyOf } from '../rules/keys.portable.js';
import { jobIdsIn } from './leases.js';

export function placeOf(queue: string, state: JobState, listKey: string): Place {
  return { layout: 'rq', queue, state, listKey };
}

export function usualPlaceOf(keys: Keys, queue: string, state: JobState): Place {
  return placeOf(queue, state, listKeyOf(keys, queue, state));
}

/**
 * Returns the lists and registries that hold one queue's jobs in one state. Keys that several queues share are not
 * included (see checks/shared-keys.ts).
 */
export function ownJobLists(
  { redis, keys, server }: BackendContext,
  state: JobState,
  queue: string,
): KeyJobList[] {
  const at = (key: string): Place => placeOf(queue, state, key);
  const main = usualPlaceOf(keys, queue, state);
  const highestFirst = isHistory(state);
  switch (state) {
    case 'pending':
      return [new RedisListJobList(redis, main)];
    case 'started':
      return [
        new SortedSetJobList(redis, main, { idOf: (member) => jobIdsIn(member)[0] }),
        new RedisListJobList(redis, at(intermediateKey(keys, queue))),
      ];
    case 'finished':
    case 'failed': {
      // A job's score is its expiry time. Expired jobs stay in the registry until a worker removes them. Expired jobs
      // must not be listed, so the `unexpired` range starts after the scores that have expired.
      const expired = (): [number, number] => expiredScores(Math.floor(server.now() / 1000));
      const unexpired = {
        label: '',
        min: () => `(${expired()[1]}`,
        max: '(+inf',
        contains: isDated,
      };
      // Jobs that never expire have the score +inf or -1. Those scores do not show a job's age, so these jobs are
      // listed last.
      const infinite = {
        label: ' (+inf)',
        min: () => '+inf',
        max: '+inf',
        contains: (score: number) => score === Infinity,
      };
      const negative = {
        label: ' (-1)',
        min: () => '-inf',
        max: `(${expired()[0]}`,
        contains: (score: number) => score < expired()[0],
      };
      return [
        new SortedSetJobList(redis, main, { range: unexpired, highestFirst }),
        new SortedSetJobList(redis, main, { range: infinite, highestFirst, unordered: true }),
        new SortedSetJobList(redis, main, { range: negative, unordered: true }),
      ];
    }
    case 'deferred':
      return [
        new SortedSetJobList(redis, main),
        new SortedSetJobList(redis, at(keys.ready + queue), { unordered: true }),
      ];
    case 'scheduled':
    case 'canceled':
      return [new SortedSetJobList(redis, main, { highestFirst })];
  }
}

/** Returns the keys that start with the prefix, with the prefix removed. */
export function namesAfter(prefix: string, keys: string[]): string[] {
  return keys.filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length));
}
