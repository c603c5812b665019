// Plans an undo or an import. The plan is a fixed list of job copies, which are checked against Redis before the
// operator is asked to confirm.
import { refAt } from '../../backends/job-lists/job-list.js';
import type { Restoration } from '../../backends/storage.js';
import { SKIP_REASON } from '../../model/action.js';
import { isHistory } from '../../model/job-state.portable.js';
import { formatQueues, identityOf, type JobRef } from '../../model/job.js';
import { describeQueue } from '../../model/queue.js';
import { ahead, chunks, groupBy } from '../../util/collections.js';
import { formatList, plural } from '../../util/format.js';
import type { AuditedWrite } from '../actions/audit-log.js';
import { findEntries } from '../actions/entries.js';
import type { Skip } from '../actions/report.js';
import { memoryCaveat } from '../actions/caveats.js';
import type { Monitor } from '../monitor.js';
import { type CopiedJob, whyMayHaveRun } from './other-copies.js';
import type { RestoreLog } from './restore-log.js';

/**
 * A batch of jobs that all have the same layout (RQ or the reliable queue). `onRestored` is called with the
 * `CopiedJob.key` of each job that was put back.
 */
export interface RestoreBatch {
  jobs: CopiedJob[];
  onRestored?: (keys: string[]) => void;
}

export interface RestoreSource {
  write: Pick<AuditedWrite, 'action' | 'options'>;
  /**
   * Reads the job copies in batches, because the copies may not all fit in memory. This function is called twice: once
   * to make the plan, and once to write the jobs to Redis.
   */
  batches: () => AsyncGenerator<RestoreBatch>;
  /** The restore log of one action's journal. An import has no such log. */
  log?: RestoreLog;
  /** The restore log that all undos and imports share. Undefined if the state folder cannot be written. */
  sharedLog: RestoreLog | undefined;
}

export interface PlannedJob
  extends
    Pick<CopiedJob, 'digest' | 'risk'>,
    Pick<Restoration, 'runnable' | 'status' | 'parents' | 'creates' | 'leave'> {
  ref: JobRef;
  /** True if the job has ended, but may have run again since the copy was made. */
  cameBackBefore: boolean;
  /** Set if the job would stay deferred for ever after it is put back. The text gives the reason. */
  blocked?: string | undefined;
}

export interface RestorePlan {
  source: RestoreSource;
  /** The planned jobs, indexed by `CopiedJob.key`. No job is added after the plan is made. */
  jobs: Map<string, PlannedJob>;
  skipped: Skip[];
  /**
   * Set if the jobs may have been copied from a different Redis server. The text gives the reason. In that case, no job
   * is put back unless the operator uses `--force`.
   */
  doubt?: string | undefined;
  force: boolean;
}

const MAY_HAVE_RUN = 'the job has gone from its queue, so it may have run, or may have expired';
const PARENTS_AT_ONCE = 500;

export async function planRestore(
  monitor: Monitor,
  source: RestoreSource,
  onProgress?: (done: number) => void,
): Promise<RestorePlan> {
  const plan: RestorePlan = { source, jobs: new Map(), skipped: [], force: false };
  const seen = new Set<string>();
  for await (const { jobs } of ahead(source.batches())) {
    for (const job of jobs) {
      const { layout, queue, id, key, digest, restoration } = job;
      if (typeof restoration === 'string') plan.skipped.push({ id, reason: restoration });
      else if (seen.size === seen.add(identityOf(job)).size)
        plan.skipped.push({
          id,
          reason: 'the file has this id more than once, and only the first job with this id is used',
        });
      else {
        const { runnable, state, status, parents, creates, leave } = restoration;
        const ref = refAt({ layout, queue, state, listKey: '' }, id);
        const mayHaveRun = creates ? whyMayHaveRun(source.sharedLog, job) : undefined;
        // A job that has ended does not run when it is put back, so it needs only a warning.
        const risk = job.risk ?? (isHistory(state) ? undefined : mayHaveRun);
        const cameBackBefore = isHistory(state) && mayHaveRun !== undefined;
        plan.jobs.set(key, { ref, digest, risk, cameBackBefore, runnable, status, parents, creates, leave });
      }
    }
    onProgress?.(plan.jobs.size + plan.skipped.length);
  }
  await checkEntries(monitor, plan);
  await checkParents(monitor, plan);
  return plan;
}

/**
 * Skips a job if the same id is already waiting or running somewhere else. Putting such a job back would run it twice.
 */
async function checkEntries(monitor: Monitor, { jobs, skipped }: RestorePlan): Promise<void> {
  const exposed = [...jobs].filter(
    ([, { creates, ref, leave }]) => creates ?? (!isHistory(ref.state) && leave),
  );
  const entries = await findEntries(
    monitor,
    exposed.map(([, { ref }]) => ref),
  );
  for (const [key, job] of exposed) {
    const found = entries[job.ref.layout].of(job.ref).filter(({ state }) => state !== 'deferred');
    const own = found.find(({ listKey }) => listKey === job.leave?.key);
    // `leave.optional` means that the job's hash no longer exists. If the job's id is also gone from the queue, a
    // worker may have taken the job and run it.
    if (job.leave?.optional && !own) job.risk ??= MAY_HAVE_RUN;
    const other = found.find((entry) => entry !== own);
    if (!other || (own && !job.creates)) continue;
    const where = other.state === 'scheduled' ? 'Scheduled' : describeQueue(other.queue);
    const reason = other.state === 'started' ? 'a worker has taken its id' : SKIP_REASON.waiting(where);
    skipped.push({ id: job.ref.id, reason });
    jobs.delete(key);
  }
}

async function checkParents(monitor: Monitor, { jobs }: RestorePlan): Promise<void> {
  const children = [...jobs.values()].filter(({ parents }) => parents);
  if (children.length === 0) return;
  const restored = new Map([...jobs.values()].map(({ ref, status }) => [ref.id, status]));
  for (const chunk of chunks(children, PARENTS_AT_ONCE)) {
    await Promise.all(
      chunk.map(async (job) => {
        job.blocked = await monitor.storageOf(job.ref.layout).whyBlocked?.(job.parents!, restored);
      }),
    );
  }
  const links = children.flatMap((child) => child.parents!.ids.map((parent) => ({ parent, child })));
  const byParent = groupBy(links, ({ parent }) => parent);
  const blocked = new Set(children.filter((job) => job.blocked));
  for (const { ref } of blocked) {
    for (const { child } of byParent.get(ref.id) ?? []) {
      child.blocked ??= `its parent ${ref.id} will not run`;
      blocked.add(child);
    }
  }
}

/** Splits the plan's jobs into those that will be put back and those that will be skipped, depending on `force`. */
export function chosenOf({ jobs, skipped, doubt, force }: RestorePlan): {
  chosen: Map<string, PlannedJob>;
  skipped: Skip[];
} {
  if (force) return { chosen: jobs, skipped };
  const [chosen, unforced] = [new Map<string, PlannedJob>(), [] as Skip[]];
  for (const [key, job] of jobs) {
    const risk = doubt ? 'this may be another server' : job.risk;
    if (risk) unforced.push({ id: job.ref.id, reason: `${risk}. --force puts it back all the same` });
    else chosen.set(key, job);
  }
  return { chosen, skipped: [...unforced, ...skipped] };
}

export function needsForce({ jobs, doubt }: RestorePlan): boolean {
  return [...jobs.values()].some(({ risk }) => doubt ?? risk);
}

/**
 * Returns a text that names the jobs and their queues. The text helps the operator to notice if rqtop is connected to
 * the wrong server.
 */
export function describeJobs(jobs: PlannedJob[]): string {
  const refs = jobs.map(({ ref }) => ref);
  return refs.length > 0
    ? `Jobs: ${formatList(refs.map(({ id }) => id))}. Queues: ${formatQueues(refs)}.`
    : '';
}

/** Returns the warnings that the operator should read before confirming these jobs. */
export function restoreCaveats(monitor: Monitor, { doubt }: RestorePlan, jobs: PlannedJob[]): string[] {
  const runnable = jobs.filter((job) => job.runnable && !job.blocked);
  const blocked = jobs.filter((job) => job.blocked);
  const repeated = jobs.filter(({ cameBackBefore }) => cameBackBefore).map(({ ref }) => ref.id);
  const risks = groupBy(
    jobs.filter(({ risk }) => risk),
    ({ risk }) => risk,
  );
  return [
    doubt && `${doubt}.`,
    ...memoryCaveat(monitor),
    ...[...risks].map(([risk, { length }]) => `${plural(length, 'job')} forced, although ${risk}.`),
    repeated.length > 0 &&
      `${plural(repeated.length, 'job')} came back here before, and may have run since then (${formatList(repeated, 2)}). Check that before a requeue.`,
    runnable.length > 0 &&
      `${plural(runnable.length, 'job')} will become runnable: workers will run each job as soon as it is due.`,
    blocked[0] &&
      `${plural(blocked.length, 'job')} will stay in Deferred and cannot run (${blocked[0].ref.id}: ${blocked[0].blocked}). \`rqtop requeue ID --state deferred\` runs such a job without its parents.`,
  ].filter((caveat) => typeof caveat === 'string');
}
