import type { JobState } from '../../model/job-state.portable.js';
import type { BackendContext } from '../backend.js';
import { ListShelf } from '../shelves/list-shelf.js';
import type { KeyShelf, Place } from '../shelves/shelf.js';
import { firstEndOf, hasList, type ListState } from './conventions.portable.js';
import { listKey } from './keys.portable.js';

export function placeOf(queue: string, state: ListState): Place {
  return { layout: 'reliable', queue, state, shelf: listKey(queue, state) };
}

export function shelvesOf(
  { redis }: Pick<BackendContext, 'redis'>,
  state: JobState,
  queue: string,
): KeyShelf[] {
  return hasList(state) ? [new ListShelf(redis, placeOf(queue, state), firstEndOf(state))] : [];
}
