// Checks a plan against its jobs, before the operator is asked.
import type { Change } from '../../backends/backend.js';
import { mayCopy } from '../../backends/copies.js';
import { type JobAction, SKIP_REASON } from '../../model/action.js';
import { destinationOf } from '../../model/held.portable.js';
import { isUnlisted } from '../../model/job-state.portable.js';
import type { Job, JobRef } from '../../model/job.js';
import { memoryShare } from '../../model/server.js';
import { countWorking } from '../../model/worker.js';
import { groupBy } from '../../util/collections.js';
import { formatList, plural } from '../../util/format.js';
import { streamJobs } from '../lists/stream-jobs.js';
import type { Monitor } from '../monitor.js';
import { whyUnwritable } from '../undo/journal.js';
import { extraEntriesCaveat, findEntries, whyNoNewEntry } from './entries.js';
import type { Plan } from './plan.js';
import type { Skip } from './report.js';

/** A job in Failed that its worker still runs is canceled by stopping it. */
export function asRunning(ref: JobRef): JobRef {
  return { ...ref, state: 'started' };
}

/** Up to this many jobs, a plan that is not a dry run is checked against their records too. */
const REVIEWED = 2000;

/** Leaves out what the scripts would skip, so that a preview agrees with the run. */
export async function reviewed(
  monitor: Monitor,
  plan: Plan,
  purpose: 'dry run' | 'dialog' | 'run',
): Promise<Plan> {
  const { action } = plan.change;
  if (action === 'reclaim' || (purpose === 'run' && action !== 'cancel')) return plan;
  const running = new Set(monitor.latest?.stillRunning.map(({ ref }) => ref.id));
  const readsAll = purpose === 'dry run' || plan.refs.length <= REVIEWED;
  const suspects = plan.refs.filter((ref) => ref.state !== 'started' && (readsAll || running.has(ref.id)));
  const changes = new Map<JobRef, string | JobRef>();
  const succeeded = new Set<JobRef>();
  for await (const jobs of streamJobs(monitor, suspects)) {
    for (const job of jobs) {
      if (action === 'requeue' && job.succeeded) succeeded.add(job.ref);
      const stops = action === 'cancel' && job.runningOn !== undefined && job.ref.state === 'failed';
      const change = stops ? asRunning(job.ref) : purpose === 'run' ? undefined : whyNotNow(action, job);
      if (change) changes.set(job.ref, change);
    }
  }
  const entries = purpose === 'run' ? undefined : await findEntries(monitor, plan.refs);
  const whyWaiting = (ref: JobRef): string | undefined =>
    action === 'requeue'
      ? whyNoNewEntry(entries![ref.layout].besides(ref), plan.change.force === true, monitor.now())
      : undefined;
  const [refs, skipped]: [JobRef[], Skip[]] = [[], [...plan.skipped]];
  for (const ref of plan.refs) {
    const change = changes.get(ref) ?? whyWaiting(ref) ?? ref;
    if (typeof change !== 'string') refs.push(change);
    else {
      skipped.push({ id: ref.id, reason: change });
      succeeded.delete(ref);
    }
  }
  return { ...plan, refs, skipped, succeeded, entries };
}

function whyNotNow(action: JobAction, { ref, runningOn, defect, movedOn, status }: Job): string | undefined {
  // A worker runs whatever it pops, so an entry in a queue counts whatever the job's status says.
  const isInQueue = ref.state === 'pending' && !isUnlisted(ref) && ref.layout === 'rq';
  if (isInQueue && !defect && (action === 'cancel' || status !== 'queued')) return undefined;
  if (runningOn !== undefined) return SKIP_REASON.runningOn(runningOn);
  // A delete clears an entry that has no job, or that its job has left behind.
  if (action === 'delete') return undefined;
  return defect ? SKIP_REASON[defect] : movedOn ? SKIP_REASON.moved(status) : undefined;
}

/** What a forced requeue is about to do. */
export function forceCaveat({ change, refs, succeeded }: Plan): string[] {
  const count = refs.filter((ref) => ref.state === 'finished' || succeeded?.has(ref)).length;
  return change.force && count > 0 ? [`${plural(count, 'job')} already succeeded, and will run again.`] : [];
}

export async function caveatsOf(monitor: Monitor, { change, refs, entries }: Plan): Promise<string[]> {
  const groups = [...groupBy(refs, (ref) => ref.layout)];
  const caveats = await Promise.all(
    groups.map(([layout, group]) => monitor.backend(layout).caveats(change, group)),
  );
  return [
    ...(change.action === 'delete' || change.action === 'cancel' ? [] : memoryCaveat(monitor)),
    ...(entries ? extraEntriesCaveat(entries, change, refs) : []),
    ...unservedCaveats(monitor, change, refs),
    ...caveats.flat(),
  ];
}

/** The scripts refuse to give workers a job while Redis is full, because a worker would pop it and then exit. */
export function memoryCaveat({ context: { server } }: Monitor): string[] {
  return server.info?.evicts === false && (memoryShare(server.info) ?? 0) >= 1
    ? ['Redis is out of memory, and will refuse this. Raise maxmemory, or delete jobs that you do not need.']
    : [];
}

function unservedCaveats({ latest }: Monitor, { action, to }: Change, refs: JobRef[]): string[] {
  if (!latest || (action !== 'release' && to === undefined)) return [];
  const recorded = refs.filter(({ layout }) => latest.workerLayouts.includes(layout));
  const unserved = [...groupBy(recorded, (ref) => destinationOf(ref.queue, action, to))]
    .filter(([name, [first]]) => countWorking(latest.allWorkers, { layout: first!.layout, name }) === 0)
    .map(([name]) => name);
  return unserved.length > 0
    ? [`No worker serves ${formatList(unserved)}: these jobs will wait until one does.`]
    : [];
}

/** Marks a plan for the journal if it can have one. If not, the warning says why. */
export async function withUndo(monitor: Monitor, plan: Plan): Promise<{ plan: Plan; warnings: string[] }> {
  const [first] = plan.refs;
  if (!first || plan.change.action === 'reclaim' || plan.refs.every(({ state }) => state === 'started'))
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
