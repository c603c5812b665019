// Decides the order in which the jobs of an action are sent to Redis.
import type { Change } from '../../backends/backend.js';
import type { Done } from '../../model/action.js';
import { ACTIONS, queueAfter } from '../../model/actions/index.js';
import type { JobRef } from '../../model/job.js';
import { chunks, groupBy } from '../../util/collections.js';
import { byEndTime } from '../lists/end-order.js';
import type { Monitor } from '../monitor.js';
import type { Plan } from './plan.js';

/** The jobs of small queues are sorted together, up to about this many jobs at once, to save round trips. */
const SORTED_TOGETHER = 2000;
/**
 * When jobs go to the front of a queue, this many "leading jobs" are sent first, in order, so that workers take the
 * right jobs first. The other jobs are then sent in reverse order, and each batch goes just behind the leading jobs.
 */
const LEADING_JOBS = { usual: 1000, withRate: 5000 };

/** A sequence of jobs that are sent one after another, in one or more batches. */
export interface Stretch {
  refs: JobRef[];
  /** How many planned jobs are not sent to Redis, because their last failure happened after the action was planned. */
  leftOut: number;
  /**
   * Set only when jobs go to the front of a queue. 'first' is the first batch of the jobs that go to the very front
   * (see `LEADING_JOBS`), 'lead' is a later batch of those jobs, and 'rest' is all the other jobs.
   */
  place?: 'first' | 'lead' | 'rest' | undefined;
}

/**
 * Sorts the failed jobs by failure time, oldest first, if the action needs that order. If the operator chose a whole
 * list, jobs that failed after the action was planned are left out. If the operator picked single jobs, all of them
 * stay, so that the Lua script can report why it skips a job.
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

/**
 * Yields all the jobs of an action in the order in which they must be sent. `size` is the number of jobs in a batch.
 */
export async function* stretchesOf(
  monitor: Monitor,
  plan: Plan,
  hasRate: boolean,
  size: number,
): AsyncGenerator<Stretch> {
  const { change } = plan;
  for (const own of groupBy(plan.refs, (ref) => ref.layout).values()) {
    // With a rate limit, jobs of different queues stay mixed, so that no queue waits until all the others are done.
    // Jobs that go to the front are still sent queue by queue, because a script keeps the order of only one queue.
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

/** Orders jobs for the front of a queue. Each push goes ahead of the previous push, so each batch is reversed. */
function* toTheFront(refs: JobRef[], lead: number, size: number): Generator<Stretch> {
  for (const [index, chunk] of [...chunks(refs.slice(0, lead), size)].entries())
    yield { refs: chunk.reverse(), leftOut: 0, place: index === 0 ? 'first' : 'lead' };
  yield { refs: refs.slice(lead).reverse(), leftOut: 0, place: 'rest' };
}

/**
 * When jobs go to the front of a queue, returns the job behind which the next batches must be inserted. `changed` lists
 * the jobs of the batch that was just applied.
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
