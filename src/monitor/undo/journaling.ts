// Decides whether an action can have an undo journal. Before the action changes a batch of jobs, this module copies the
// jobs to the journal. Afterwards, this module records which of the jobs were changed.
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
  /** Extra options for the batch's Lua script. They make it possible to undo the batch. */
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

/** Returns how much of each job's data must be copied to the journal, or undefined if the action cannot be undone. */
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
  // The script that deletes a job uses the fingerprint to check that the job has not changed since it was copied.
  // Without this check, an undo could restore an outdated copy.
  const fingerprints =
    copyExtentOf(journal.header.action) === 'whole'
      ? Object.fromEntries(
          copies.map((copy) => [copy.id, fingerprintOf(monitor.storageOf(copy.layout), copy)]),
        )
      : undefined;
  return { of: await journal.addCopies(copies), options: { fingerprints, notesNeighbours: true } };
}

/**
 * Records a batch's outcome in the journal, so that an undo knows which jobs to put back. `refs` lists all the jobs of
 * the batch. For example, suppose that `refs` has 10 jobs, `outcomes` has 6 items, and `unanswered` is 3. Then the
 * outcomes belong to the first 6 jobs, Redis did not answer for the next 3 jobs, and the last job was never sent.
 */
export function markOutcomes(
  monitor: Monitor,
  journal: Journal,
  { of, refs, outcomes, unanswered }: { of: number; refs: JobRef[]; outcomes: Outcome[]; unanswered: number },
): void {
  // If the action stopped a running job, the job is not marked for undo, because its run cannot be resumed.
  const isStop = (index: number): boolean =>
    refs[index]!.state === 'started' && ACTIONS[journal.header.action].runningJobs === 'stops';
  const changed = outcomes.map((outcome, index) => 'done' in outcome && !outcome.entryOnly && !isStop(index));
  // If a script failed in the middle of a job, it is unknown how much of that job was changed.
  const marks = outcomes.map((outcome, index) => ('halts' in outcome ? '?' : Number(changed[index])));
  const neighbours = outcomes.map((outcome) => ('done' in outcome && outcome.neighbours) || null);
  journal.mark({
    of,
    done: marks.join('') + '?'.repeat(unanswered),
    // `at` is a time by which Redis had finished the batch. If Redis did not answer, Redis may still run the batch
    // later, so `at` is left out.
    at: unanswered > 0 ? undefined : Math.ceil(monitor.now()),
    neighbours: neighbours.some(Boolean) ? neighbours : undefined,
  });
}
