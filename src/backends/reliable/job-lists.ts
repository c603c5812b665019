import type { JobState } from '../../model/job-state.portable.js';
import type { BackendContext } from '../backend.js';
import { RedisListJobList } from '../job-lists/redis-list.js';
import type { KeyJobList, Place } from '../job-lists/job-list.js';
import { firstEndOf, hasList, type ListState } from './conventions.portable.js';
import { listKey } from './keys.portable.js';

export function placeOf(queue: string, state: ListState): Place {
  return { layout: 'reliable', queue, state, listKey: listKey(queue, state) };
}

export function jobListsOf(
  { redis }: Pick<BackendContext, 'redis'>,
  state: JobState,
  queue: string,
): KeyJobList[] {
  return hasList(state) ? [new RedisListJobList(redis, placeOf(queue, state), firstEndOf(state))] : [];
}
