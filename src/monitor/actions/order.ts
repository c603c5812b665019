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
 * When jobs go to the front of a queue, the jobs that must run first are called the "leading jobs". This constant is
 * the largest number of leading jobs. The leading jobs are sent first, so that workers take them first. The remaining
 * jobs are then sent in reverse order. Each batch of the remaining jobs is inserted directly behind the leading jobs,
 * so the queue ends up in the right order.
 */
const LEADING_JOBS = { usual: 1000, withRate: 5000 };

/** A sequence of jobs that are sent one after another, in one or more batches. */
export interface Stretch {
  refs: JobRef[];
  /** How many planned jobs are not sent to Redis. A job is not sent if it failed again after the action was planned. */
  leftOut: number;
  /**
   * This is set only when jobs go to the front of a queue. `LEADING_JOBS` explains what the leading jobs are.
   * - `first`: the first batch of the leading jobs.
   * - `lead`: a later batch of the leading jobs.
   * - `rest`: all the jobs that go behind the leading jobs.
   */
  place?: 'first' | 'lead' | 'rest' | undefined;
}

/**
 * Sorts the failed jobs by failure time, oldest first, if the action needs that order. If the operator chose a whole
 * list, jobs that failed after the action was planned are left out. If the operator picked single jobs, no job is left
 * out, so that the Lua script can report why it skips a job.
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
    // With a rate limit, the jobs are not split up by queue. Otherwise the last queue would get no jobs until all the
    // other queues were done. The exception is jobs that go to the front of their queues. They are always sent one
    // queue at a time, because a Lua script can keep jobs in order in only one queue.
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
 * Groups jobs by the queue that they go to. The order of jobs matters only within one queue. Also, a batch for one
 * queue is cheaper than a batch for several queues.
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

/**
 * Yields jobs in the order needed to put them at the front of a queue. Each pushed job goes ahead of the job that was
 * pushed before it, so each batch is reversed. For example, pushing c, b, a gives the queue a, b, c.
 */
function* toTheFront(refs: JobRef[], lead: number, size: number): Generator<Stretch> {
  for (const [index, chunk] of [...chunks(refs.slice(0, lead), size)].entries())
    yield { refs: chunk.reverse(), leftOut: 0, place: index === 0 ? 'first' : 'lead' };
  yield { refs: refs.slice(lead).reverse(), leftOut: 0, place: 'rest' };
}

/**
 * Call this after each batch, when jobs go to the front of a queue. The "leading jobs" are the jobs that must run first
 * (see `LEADING_JOBS`). This function returns the last leading job that has been enqueued so far. The next batch is
 * inserted behind that job. `changed` lists the jobs that the finished batch changed.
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
