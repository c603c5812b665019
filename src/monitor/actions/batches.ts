// Cuts a plan into batches. While Redis applies one, the next is put in order and copied to the journal.
import type { Change } from '../../backends/backend.js';
import { fingerprintOf } from '../../backends/copies.js';
import type { Outcome } from '../../model/action.js';
import { destinationOf } from '../../model/held.portable.js';
import type { JobCopy } from '../../model/job-copy.js';
import type { JobRef } from '../../model/job.js';
import { chunks, clamp, groupBy, ahead } from '../../util/collections.js';
import type { Monitor } from '../monitor.js';
import type { Journal } from '../undo/journal.js';
import { inFailureOrder, type Plan } from './plan.js';

/** Jobs in one script: a few milliseconds of Redis's time. */
const SIZES = { usual: 200, journaledDelete: 50, reclaim: 50 };
/** Batches that are made ready early, so that Redis never waits for the disk. A delete's copies are large. */
const AHEAD = { usual: 4, delete: 1 };
/** Small queues are put in order together, up to about this many jobs. */
const PART = 2000;
/** So many of the jobs that go to the front are sent first, for workers to take while the rest are sent from the last. */
const LEAD = { usual: 1000, slow: 5000 };

export interface Batch {
  refs: JobRef[];
  /** Jobs of the plan that turned out to have failed after it was made. */
  leftOut: number;
  /** When jobs go to the front: it is the first batch for its queue, one more of the lead, or one of the rest. */
  place?: 'first' | 'lead' | 'rest' | undefined;
  /** Its number in the journal, and what its script must be told for that. */
  journaled?: { of: number; options: Pick<Change, 'fingerprints' | 'notesNeighbours'> };
}

/** Order matters only within the queue that jobs go to, and a batch from one queue is cheaper. */
function byDestination(refs: JobRef[], { action, to }: Change): JobRef[][] {
  return [...groupBy(refs, (ref) => destinationOf(ref.queue, action, to)).values()];
}

function partsOf(refs: JobRef[], change: Change): JobRef[][] {
  const parts: JobRef[][] = [];
  for (const own of byDestination(refs, change)) {
    if (own.length + (parts.at(-1)?.length ?? Infinity) > PART) parts.push(own);
    else parts.at(-1)!.push(...own);
  }
  return parts;
}

/** Each job pushed on the front lands before the one pushed just before it, so each batch is reversed. */
function* toTheFront(refs: JobRef[], lead: number, size: number): Generator<Batch> {
  for (const [index, chunk] of [...chunks(refs.slice(0, lead), size)].entries())
    yield { refs: chunk.reverse(), leftOut: 0, place: index === 0 ? 'first' : 'lead' };
  yield { refs: refs.slice(lead).reverse(), leftOut: 0, place: 'rest' };
}

async function* inOrder(monitor: Monitor, plan: Plan, isSlow: boolean, size: number): AsyncGenerator<Batch> {
  const { change } = plan;
  for (const own of groupBy(plan.refs, (ref) => ref.layout).values()) {
    // A slow run is fairer mixed.
    for (const part of isSlow ? [own] : partsOf(own, change)) {
      const { refs } = plan.unordered
        ? await inFailureOrder(monitor, { ...plan, refs: part }, 'whole list')
        : { refs: part };
      yield { refs: [], leftOut: part.length - refs.length };
      if (change.atFront) {
        for (const same of byDestination(refs, change))
          yield* toTheFront(same, LEAD[isSlow ? 'slow' : 'usual'], size);
      } else yield { refs: plan.unordered ? byDestination(refs, change).flat() : refs, leftOut: 0 };
    }
  }
}

/** Where the batches that follow this one go, when jobs are sent to the front. */
export function behindAfter(
  behind: Change['behind'],
  { refs, place }: Batch,
  outcomes: Outcome[],
): Change['behind'] {
  if (place !== 'first' && place !== 'lead') return behind;
  const queued = refs.filter((_, index) => {
    const outcome = outcomes[index];
    return outcome && 'done' in outcome && !outcome.deferred;
  });
  return queued[0] ? { id: queued[0].id, within: (behind?.within ?? 0) + queued.length } : behind;
}

/** With `copies`, where there is a journal. */
async function* cut(
  monitor: Monitor,
  plan: Plan,
  rate: number | undefined,
  copying: boolean,
): AsyncGenerator<[Batch, copies?: Promise<JobCopy[]>]> {
  const { action } = plan.change;
  const erases = copying && action === 'delete';
  const size = clamp(
    Math.floor((rate ?? Infinity) / 10),
    1,
    SIZES[action === 'reclaim' ? 'reclaim' : erases ? 'journaledDelete' : 'usual'],
  );
  for await (const part of ahead(inOrder(monitor, plan, rate !== undefined, size))) {
    if (part.leftOut > 0) yield [{ refs: [], leftOut: part.leftOut }];
    for (let next = 0; next < part.refs.length;) {
      const refs = part.refs.slice(next, next + size);
      const copies = copying
        ? monitor
            .backend(refs[0]!.layout)
            .copies(
              refs,
              erases ? 'whole' : action === 'requeue' ? 'whole if it can expire' : 'what actions change',
            )
        : undefined;
      // Only whole copies can cut a batch short. Others are not waited for, so that several share a round trip.
      if (erases) refs.length = (await copies!).length;
      else copies?.catch(() => undefined);
      next += refs.length;
      yield [{ refs, leftOut: 0, place: part.place }, copies];
    }
  }
}

async function* journaling(
  monitor: Monitor,
  source: ReturnType<typeof cut>,
  journal: Journal | undefined,
): AsyncGenerator<Batch> {
  for await (const [batch, reading] of source) {
    const copies = await reading;
    if (journal && copies) {
      const fingerprints =
        journal.header.action === 'delete'
          ? copies.map((copy) => [copy.id, fingerprintOf(monitor.storageOf(copy.layout), copy)] as const)
          : undefined;
      batch.journaled = {
        of: await journal.addCopies(copies),
        options: { fingerprints: fingerprints && Object.fromEntries(fingerprints), notesNeighbours: true },
      };
    }
    yield batch;
  }
}

/** With a `rate`, a batch is copied only when the one before is done. */
export function batchesOf(
  monitor: Monitor,
  plan: Plan,
  rate: number | undefined,
  journal: Journal | undefined,
): AsyncGenerator<Batch> {
  const lead = plan.change.action === 'delete' ? AHEAD.delete : AHEAD.usual;
  const early = <Item>(source: AsyncGenerator<Item>): AsyncGenerator<Item> =>
    rate ? source : ahead(source, lead);
  return early(journaling(monitor, early(cut(monitor, plan, rate, journal !== undefined)), journal));
}

/** Writes down which of a batch's jobs an undo should put back. After `outcomes` come the `unanswered` jobs, and then any that were not sent. */
export function markOutcomes(
  monitor: Monitor,
  journal: Journal,
  { refs, journaled }: Batch,
  outcomes: Outcome[],
  unanswered: number,
): void {
  // A job that was stopped cannot be set running again.
  const isStop = (index: number): boolean =>
    refs[index]!.state === 'started' && journal.header.action === 'cancel';
  const changed = outcomes.map((outcome, index) => 'done' in outcome && !outcome.entryOnly && !isStop(index));
  const neighbours = outcomes.map((outcome) => ('done' in outcome && outcome.neighbours) || null);
  journal.mark({
    of: journaled!.of,
    done: changed.map(Number).join('') + '?'.repeat(unanswered),
    // A write with no answer may still be on its way to Redis.
    at: unanswered > 0 ? undefined : Math.ceil(monitor.now()),
    neighbours: neighbours.some(Boolean) ? neighbours : undefined,
  });
}
