// Decides whether an action can have an undo journal. Writes copies of the jobs, and their outcomes, to the journal.
import type { Change, CopyExtent } from '../../backends/backend.js';
import { fingerprintOf, mayCopy } from '../../backends/copies.js';
import type { Outcome } from '../../model/action.js';
import { ACTIONS, type JobAction } from '../../model/actions/index.js';
import type { JobCopy } from '../../model/job-copy.js';
import type { JobRef } from '../../model/job.js';
import type { Plan } from '../actions/plan.js';
import type { Monitor } from '../monitor.js';
import { type Journal, whyUnwritable } from './journal.js';

/** Describes a batch whose jobs have been copied to the undo journal. */
export interface Journaled {
  /** The batch's number in the journal. */
  of: number;
  /** The extra options that the batch's Lua script needs so that the batch can be undone. */
  options: Pick<Change, 'fingerprints' | 'notesNeighbours'>;
}

/**
 * Marks a planned action as undoable if a journal can be written. If the action supports undo but no journal can be
 * written, the returned warning says why.
 */
export async function withUndo(monitor: Monitor, plan: Plan): Promise<{ plan: Plan; warnings: string[] }> {
  const [first] = plan.refs;
  if (!first || !copyExtentOf(plan.change.action) || plan.refs.every(({ state }) => state === 'started'))
    return { plan, warnings: [] };
  const keys = monitor.backend(first.layout).storage.keysOf({ queue: first.queue, id: '' });
  const obstacle = (await mayCopy(monitor.context.redis, keys))
    ? whyUnwritable(monitor)
    : 'Redis denies this user the commands that copy a job. docs/connecting.md lists them';
  return {
    plan: { ...plan, undoable: !obstacle },
    warnings: obstacle ? [`This cannot be undone: ${obstacle}.`] : [],
  };
}

/** How much of each job the journal must keep. It is undefined for an action that cannot be undone. */
export function copyExtentOf(action: JobAction): CopyExtent | undefined {
  const { undo } = ACTIONS[action];
  if (undo === 'cannot be undone') return undefined;
  if (undo.leaves === 'nothing') return 'whole';
  return undo.leaves === 'enqueued anew' ? 'whole if it can expire' : 'what actions change';
}

/** Adds the copies of a batch's jobs to the journal, and resolves when the copies are on disk. */
export async function addToJournal(
  monitor: Monitor,
  journal: Journal,
  copies: JobCopy[],
): Promise<Journaled> {
  // A job may be deleted only if it has not changed since it was copied. Otherwise an undo would lose the changes.
  const fingerprints =
    copyExtentOf(journal.header.action) === 'whole'
      ? Object.fromEntries(
          copies.map((copy) => [copy.id, fingerprintOf(monitor.storageOf(copy.layout), copy)]),
        )
      : undefined;
  return { of: await journal.addCopies(copies), options: { fingerprints, notesNeighbours: true } };
}

/**
 * Records in the journal which jobs of a batch an undo should put back. `refs` has three parts, in this order: one job
 * for each item of `outcomes`, then `unanswered` jobs for which Redis gave no answer, and then the jobs not sent.
 */
export function markOutcomes(
  monitor: Monitor,
  journal: Journal,
  { of, refs, outcomes, unanswered }: { of: number; refs: JobRef[]; outcomes: Outcome[]; unanswered: number },
): void {
  // A running job that was stopped is not marked for undo, because its run cannot be resumed.
  const isStop = (index: number): boolean =>
    refs[index]!.state === 'started' && ACTIONS[journal.header.action].runningJobs === 'stops';
  const changed = outcomes.map((outcome, index) => 'done' in outcome && !outcome.entryOnly && !isStop(index));
  // If a script failed in the middle of a job, it is unknown how much of that job was changed.
  const marks = outcomes.map((outcome, index) => ('halts' in outcome ? '?' : Number(changed[index])));
  const neighbours = outcomes.map((outcome) => ('done' in outcome && outcome.neighbours) || null);
  journal.mark({
    of,
    done: marks.join('') + '?'.repeat(unanswered),
    // A write that got no answer may still be on its way to Redis, so no time is recorded for it.
    at: unanswered > 0 ? undefined : Math.ceil(monitor.now()),
    neighbours: neighbours.some(Boolean) ? neighbours : undefined,
  });
}
