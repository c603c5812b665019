import { isDated, type JobState } from '../../model/job-state.portable.js';
import type { BackendContext } from '../backend.js';
import { ListShelf } from '../shelves/list-shelf.js';
import type { Place, Shelf } from '../shelves/shelf.js';
import { SortedShelf } from '../shelves/sorted-shelf.js';
import { intermediateKey, jobOfExecution, KEY } from './keys.portable.js';
import { expiredScores } from './rules.portable.js';

export function placeOf(queue: string, state: JobState, shelf: string): Place {
  return { layout: 'rq', queue, state, shelf };
}

/** The keys that belong to one queue alone. */
export function ownShelves({ redis, server }: BackendContext, state: JobState, queue: string): Shelf[] {
  const at = (key: string): Place => placeOf(queue, state, key);
  const main = at(KEY[state] + queue);
  switch (state) {
    case 'pending':
      return [new ListShelf(redis, main)];
    case 'started':
      return [
        new SortedShelf(redis, main, { idOf: jobIdOf }),
        new ListShelf(redis, at(intermediateKey(queue))),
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
        new SortedShelf(redis, main, { range: unexpired, highestFirst: true }),
        new SortedShelf(redis, main, { range: infinite, highestFirst: true, unordered: true }),
        new SortedShelf(redis, main, { range: negative, unordered: true }),
      ];
    }
    case 'scheduled':
      return [new SortedShelf(redis, main)];
    case 'deferred':
      return [
        new SortedShelf(redis, main),
        new SortedShelf(redis, at(KEY.ready + queue), { unordered: true }),
      ];
    case 'canceled':
      return [new SortedShelf(redis, main, { highestFirst: true })];
  }
}

/** 2.x appends an execution id to a lease, and 1.x does not. */
function jobIdOf(member: string): string {
  return /:[\da-f]{32}$/.test(member) ? jobOfExecution(member) : member;
}
