import type { RqBackend } from '../backends/rq/backend.js';
import { findOnShelves } from '../backends/shelves/find.js';
import type { Shelf } from '../backends/shelves/shelf.js';
import type { JobRef } from '../model/job.js';

/** Where a job is; undefined if it has gone. The scripts check that it is still there. */
export async function placeOfJob(backend: RqBackend, id: string): Promise<JobRef | undefined> {
  const [claim] = await backend.claimedPlaces([id]);
  if (!claim) return undefined;
  const shelves = (): Shelf[] => backend.shelves(claim.state, claim.queue);
  // A script finds an id in a long queue much faster than a walk does.
  if (claim.state === 'pending') return { ...claim, shelf: shelves()[0]?.name ?? '' };
  // It learns of the keys that queues share, and of old workers that an action must allow for.
  await backend.survey();
  return (await findOnShelves(shelves(), [id])).get(id) ?? claim;
}
