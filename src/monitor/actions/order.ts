// The order in which the jobs of a plan are sent.
import type { Change } from '../../backends/backend.js';
import type { Done } from '../../model/action.js';
import { ACTIONS, queueAfter } from '../../model/actions/index.js';
import type { JobRef } from '../../model/job.js';
import { chunks, groupBy } from '../../util/collections.js';
import { byEndTime } from '../lists/end-order.js';
import type { Monitor } from '../monitor.js';
import type { Plan } from './plan.js';

/** Small queues are sorted together, up to about this many jobs, to save round trips. */
const SORTED_TOGETHER = 2000;
/**
 * When jobs go to the front, this many are sent first, in order, so that workers have the right jobs to take.
 * The rest are then sent from the last to the first, and each batch is put just behind those leading jobs.
 */
const LEADING_JOBS = { usual: 1000, withRate: 5000 };

/** A sequence of jobs that are sent one after another, in one or more batches. */
export interface Stretch {
  refs: JobRef[];
  /** How many jobs of the plan were dropped here, because they failed only after the plan was made. */
  leftOut: number;
  /**
   * Set only when jobs go to the front. 'first' is the first batch of a queue's leading jobs (see `LEADING_JOBS`),
   * 'lead' is a later batch of the leading jobs, and 'rest' is all the other jobs.
   */
  place?: 'first' | 'lead' | 'rest' | undefined;
}

/**
 * Sorts a plan's failed jobs by when they failed, if its action asks for that. From a whole list, jobs that failed
 * after the plan was made are dropped. A job that the operator picked stays, so that the script can say why it skips it.
 */
export async function inFailureOrder(
  monitor: Monitor,
  plan: Plan,
  chosen: 'picked' | 'whole list',
): Promise<Plan> {
  if (ACTIONS[plan.change.action].order !== 'oldest failure first' || plan.refs.length < 2) return plan;
  const failed = await byEndTime(
    monitor,
    plan.refs.filter((ref) => ref.state === 'failed'),
    'oldest',
    chosen === 'picked' ? undefined : plan.change.plannedAt,
  );
  return { ...plan, refs: failed.concat(plan.refs.filter((ref) => ref.state !== 'failed')) };
}

/** All the jobs of a plan, in the order in which they must be sent in batches of `size`. */
export async function* stretchesOf(
  monitor: Monitor,
  plan: Plan,
  hasRate: boolean,
  size: number,
): AsyncGenerator<Stretch> {
  const { change } = plan;
  for (const own of groupBy(plan.refs, (ref) => ref.layout).values()) {
    // With a rate the queues stay mixed, so that no queue waits until all the others are done. Jobs that go to the
    // front are still sent queue by queue, because a script keeps the order of only one queue.
    for (const part of hasRate ? [own] : partsOf(own, change)) {
      const { refs } = plan.unordered
        ? await inFailureOrder(monitor, { ...plan, refs: part }, 'whole list')
        : { refs: part };
      yield { refs: [], leftOut: part.length - refs.length };
      if (change.atFront) {
        for (const same of byDestination(refs, change))
          yield* toTheFront(same, LEADING_JOBS[hasRate ? 'withRate' : 'usual'], size);
      } else yield { refs: plan.unordered ? byDestination(refs, change).flat() : refs, leftOut: 0 };
    }
  }
}

/**
 * Groups jobs by the queue that they go to. Order matters only within that queue, and a batch for one queue is cheaper
 * than a batch for several.
 */
function byDestination(refs: JobRef[], change: Change): JobRef[][] {
  return [...groupBy(refs, (ref) => queueAfter(change, ref.queue)).values()];
}

function partsOf(refs: JobRef[], change: Change): JobRef[][] {
  const parts: JobRef[][] = [];
  for (const own of byDestination(refs, change)) {
    if (own.length + (parts.at(-1)?.length ?? Infinity) > SORTED_TOGETHER) parts.push(own);
    else parts.at(-1)!.push(...own);
  }
  return parts;
}

/** A job that is pushed on the front lands before the job that was pushed just before it, so each batch is reversed. */
function* toTheFront(refs: JobRef[], lead: number, size: number): Generator<Stretch> {
  for (const [index, chunk] of [...chunks(refs.slice(0, lead), size)].entries())
    yield { refs: chunk.reverse(), leftOut: 0, place: index === 0 ? 'first' : 'lead' };
  yield { refs: refs.slice(lead).reverse(), leftOut: 0, place: 'rest' };
}

/**
 * For jobs that go to the front, returns the job that later batches must be put behind. `changed` has the jobs of the
 * batch that was just applied.
 */
export function behindAfter(
  behind: Change['behind'],
  place: Stretch['place'],
  changed: { ref: JobRef; outcome: Done }[],
): Change['behind'] {
  if (place !== 'first' && place !== 'lead') return behind;
  const queued = changed.filter(({ outcome }) => !outcome.deferred && !outcome.entryOnly);
  return queued[0] ? { id: queued[0].ref.id, within: (behind?.within ?? 0) + queued.length } : behind;
}
