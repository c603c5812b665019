import { isHistory, type JobState } from '../../../model/job-state.portable.js';
import { isDated } from '../../../model/times.portable.js';
import type { BackendContext } from '../../backend.js';
import { ListShelf } from '../../shelves/list-shelf.js';
import type { KeyShelf, Place } from '../../shelves/shelf.js';
import { SortedShelf } from '../../shelves/sorted-shelf.js';
import { expiredScores } from '../rules/job-rules.portable.js';
import { intermediateKey, type Keys, shelfKey } from '../rules/keys.portable.js';
import { jobIdsIn } from './leases.js';

export function placeOf(queue: string, state: JobState, shelf: string): Place {
  return { layout: 'rq', queue, state, shelf };
}

export function usualPlaceOf(keys: Keys, queue: string, state: JobState): Place {
  return placeOf(queue, state, shelfKey(keys, queue, state));
}

/** The keys that belong to one queue alone. */
export function ownShelves(
  { redis, keys, server }: BackendContext,
  state: JobState,
  queue: string,
): KeyShelf[] {
  const at = (key: string): Place => placeOf(queue, state, key);
  const main = usualPlaceOf(keys, queue, state);
  const highestFirst = isHistory(state);
  switch (state) {
    case 'pending':
      return [new ListShelf(redis, main)];
    case 'started':
      return [
        new SortedShelf(redis, main, { idOf: (member) => jobIdsIn(member)[0] }),
        new ListShelf(redis, at(intermediateKey(keys, queue))),
      ];
    case 'finished':
    case 'failed': {
      // The score is the expiry. Members that have expired wait for a worker to clean up.
      const expired = (): [number, number] => expiredScores(Math.floor(server.now() / 1000));
      const unexpired = {
        label: '',
        min: () => `(${expired()[1]}`,
        max: '(+inf',
        holds: isDated,
      };
      // Jobs that are kept for ever score +inf or -1, which says nothing of their age, so they come last.
      const infinite = {
        label: ' (+inf)',
        min: () => '+inf',
        max: '+inf',
        holds: (score: number) => score === Infinity,
      };
      const negative = {
        label: ' (-1)',
        min: () => '-inf',
        max: `(${expired()[0]}`,
        holds: (score: number) => score < expired()[0],
      };
      return [
        new SortedShelf(redis, main, { range: unexpired, highestFirst }),
        new SortedShelf(redis, main, { range: infinite, highestFirst, unordered: true }),
        new SortedShelf(redis, main, { range: negative, unordered: true }),
      ];
    }
    case 'deferred':
      return [
        new SortedShelf(redis, main),
        new SortedShelf(redis, at(keys.ready + queue), { unordered: true }),
      ];
    case 'scheduled':
    case 'canceled':
      return [new SortedShelf(redis, main, { highestFirst })];
  }
}

/** What follows the prefix, in those keys that have it. */
export function namesAfter(prefix: string, keys: string[]): string[] {
  return keys.filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length));
}
