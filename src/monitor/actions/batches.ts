// Splits an action's jobs into batches. While Redis applies one batch, the next batches are sorted and copied to the
// undo journal.
import { ACTIONS } from '../../model/actions/index.js';
import type { JobCopy } from '../../model/job-copy.js';
import { ahead, clamp } from '../../util/collections.js';
import type { Monitor } from '../monitor.js';
import type { Journal } from '../undo/journal.js';
import { addToJournal, copyExtentOf, type Journaled } from '../undo/journaling.js';
import { type Stretch, stretchesOf } from './order.js';
import type { Plan } from './plan.js';

/**
 * Some actions, such as delete, copy all of each job's data to the undo journal. A batch of such an action has at most
 * this many jobs. The limit is low because the Lua script must check that each job still matches its copy, and that
 * check is slow.
 */
const WHOLE_COPIES = 50;
/**
 * This many batches are prepared early, so that Redis never waits for the disk. The number is lower when complete jobs
 * are copied (`whole`), because such batches take more memory.
 */
const PREPARED_EARLY = { usual: 4, whole: 1 };

export interface Batch extends Stretch {
  journaled?: Journaled;
}

/** Yields the batches of an action. If `rate` is set, each batch is prepared only after the previous one is done. */
export function batchesOf(
  monitor: Monitor,
  plan: Plan,
  rate: number | undefined,
  journal: Journal | undefined,
): AsyncGenerator<Batch> {
  const extent = journal && copyExtentOf(plan.change.action);
  const isWhole = extent === 'whole';
  const most = Math.min(ACTIONS[plan.change.action].batchSize, isWhole ? WHOLE_COPIES : Infinity);
  const size = clamp(Math.floor((rate ?? Infinity) / 10), 1, most);
  const early = <Item>(source: AsyncGenerator<Item>): AsyncGenerator<Item> =>
    rate ? source : ahead(source, PREPARED_EARLY[isWhole ? 'whole' : 'usual']);

  async function* cut(): AsyncGenerator<[Batch, copies?: Promise<JobCopy[]>]> {
    for await (const stretch of ahead(stretchesOf(monitor, plan, rate !== undefined, size))) {
      if (stretch.leftOut > 0) yield [{ refs: [], leftOut: stretch.leftOut }];
      for (let next = 0; next < stretch.refs.length;) {
        const refs = stretch.refs.slice(next, next + size);
        const copies = extent && monitor.backend(refs[0]!.layout).copies(refs, extent);
        // If the journal needs all of each job's data (`isWhole`), the backend may copy only the first few jobs. So
        // wait for the copies now, and shorten the batch to those jobs. If the journal needs only a few fields, wait
        // for the copies later, so that several batches can share round trips to Redis.
        if (isWhole) refs.length = (await copies!).length;
        else copies?.catch(() => undefined);
        next += refs.length;
        yield [{ refs, leftOut: 0, place: stretch.place }, copies];
      }
    }
  }

  async function* journaled(): AsyncGenerator<Batch> {
    for await (const [batch, copies] of early(cut()))
      yield journal && copies
        ? { ...batch, journaled: await addToJournal(monitor, journal, await copies) }
        : batch;
  }

  return early(journaled());
}
