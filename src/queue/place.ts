import type { BackendContext } from '../backends/backend.js';
import type { RqBackend } from '../backends/rq/backend.js';
import { stateOf } from '../backends/rq/conventions.portable.js';
import { usualPlaceOf } from '../backends/rq/shelves.js';
import { readStandings } from '../backends/rq/standings.js';
import { findOnShelves } from '../backends/shelves/find.js';
import { refAt } from '../backends/shelves/shelf.js';
import type { JobRef } from '../model/job.js';

/** Where a job is; undefined if it has gone. The scripts check that it is still there. */
export async function placeOfJob(
  { redis }: BackendContext,
  backend: RqBackend,
  id: string,
  queue: string,
): Promise<JobRef | undefined> {
  const [standing] = await readStandings(redis, [id]);
  if (!standing) return undefined;
  const [state, origin] = [stateOf(standing.status), standing.origin ?? queue];
  const usual = state && refAt(usualPlaceOf(origin, state), id);
  // A script finds an id in a long queue much faster than a walk does.
  if (state === 'pending' || state === 'started') return usual;

  // A job of rq-scheduler has no status.
  const search = async (): Promise<JobRef | undefined> =>
    (await findOnShelves(backend.shelves(state ?? 'scheduled', origin), [id])).get(id);
  // The keys that queues share are known only after a survey, which costs more.
  return (await search()) ?? (await backend.survey().then(search)) ?? usual;
}
