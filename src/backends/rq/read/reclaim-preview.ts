// Explains to the operator what a reclaim would do with a job. A reclaim recovers a job that its worker has abandoned.
// The decisions come from reclaim-rules.portable.ts.
import { type Job, queueOf } from '../../../model/job.js';
import { FATE, SETTLE_MS, SILENCE_MS, type Stuck, stuckAs } from '../../../model/stuck.js';
import { isStalled, isWorking, serves, type Worker } from '../../../model/worker.js';
import { asNumber } from '../../../redis/reply.js';
import { formatDuration } from '../../../util/format.js';
import { DEFAULTS } from '../rules/conventions.portable.js';
import { retryDelay } from '../rules/job-rules.portable.js';
import { judgeLease, judgePopped, type StartedEntry } from '../rules/reclaim-rules.portable.js';
import type { JudgedWorker } from './workers/fleet.js';
import { asJsonList, asTime, type JobRecord } from './records.js';

type Retrying = JobRecord<'enqueued_at' | 'retries_left' | 'retry_intervals'>;

/** Facts about a job in the console's Started pane. These facts add to the data in the job's own hash. */
export interface EntryContext {
  entry: StartedEntry;
  /** The worker that took the job. */
  worker: Worker | undefined;
  /** All workers, of all queues. */
  workers: JudgedWorker[];
  /** Returns how long the job has been waiting to start, counted from when this rqtop process first saw it waiting. */
  watchedMs: () => number;
  now: number;
}

const TO_FRONT = 'back to the front of its queue';
const GRACE_MS = DEFAULTS.intermediateGrace * 1000;

export function previewLease(record: Retrying, runs: boolean, context: EntryContext): Stuck | undefined {
  const { entry, worker, now } = context;
  const absent = worker !== undefined && !isWorking(worker);
  const { decision, needsForce } = judgeLease(entry, runs, absent);
  const lives = entry.running === 'likely';
  const standing = lives
    ? `worker ${worker?.name} ${worker?.listening ? 'still listens' : 'has shown signs of life'}`
    : absent && `worker ${worker.name} is ${worker.health}`;
  const expiry = `lease expired ${formatDuration(now - (record.job.ref.score ?? 0) * 1000)} ago`;
  const lease = runs ? `${standing}, ${lives ? 'and' : 'but'} the lease still runs` : expiry;
  const verdict = !needsForce ? 'sure' : !lives ? 'needs-force' : runs ? 'leased' : 'alive';
  switch (decision) {
    case 'sound':
      return undefined;
    case 'running':
      return stuckAs(
        'running',
        `${lease}, but live worker ${worker?.name} is still running the job`,
        FATE.left,
      );
    case 'never_began': {
      const stuck = stuckAs(
        verdict,
        `${lease} before the job began${lives ? `, but ${standing}` : ''}`,
        `${TO_FRONT}, unless it is already there`,
      );
      return verdict === 'sure' ? unlessBeginning(stuck, record.job, context, SETTLE_MS) : stuck;
    }
    case 'left_behind': {
      const where = entry.leasedElsewhere
        ? 'another execution is running the job'
        : `the job is ${entry.status ?? 'missing'}`;
      return stuckAs(verdict, `${lease}; ${where}`, FATE.cleared);
    }
    case 'abandoned': {
      const why = runs || !standing ? lease : `${lease}${lives ? ', but' : ';'} ${standing}`;
      return {
        ...stuckAs(verdict, why, FATE.requeued),
        fate: fateByRetries(record),
        fateIfFailed: FATE.failed,
        wait: needsForce ? waitFor(record.job, runs, context) : undefined,
      };
    }
  }
}

/**
 * Without the `force` option, rqtop must wait before it can reclaim this job. Returns what rqtop waits for, and until
 * when. Returns undefined if the job's worker still listens on its command channel, because waiting does not help then.
 */
function waitFor({ ref }: Job, runs: boolean, { worker, now }: EntryContext): Stuck['wait'] {
  if (worker?.listening) return undefined;
  const leaseEnd = (ref.score ?? 0) * 1000;
  if (runs && leaseEnd > now) return { what: 'its lease to expire', until: leaseEnd };
  // The worker renews its own hash together with the job's entry in the started registry. The hash never expires before
  // that entry.
  return { what: `a sign of life from ${worker?.name}`, until: worker?.expiresAt ?? now + SILENCE_MS };
}

/**
 * Previews the reclaim of a job that a worker popped but did not start. `firstSeen` is the time, in seconds, at which
 * RQ's maintenance first found the id in the intermediate list.
 */
export function previewPopped(
  { job, fields }: Retrying,
  firstSeen: number | undefined,
  context: EntryContext,
): Stuck | undefined {
  const { entry, now } = context;
  const decision = judgePopped(entry);
  if (decision === 'sound') return undefined;
  const overstayed = Math.max(context.watchedMs(), now - (firstSeen ?? Infinity) * 1000) > GRACE_MS;
  const servers = context.workers.filter(
    (worker) => worker.health !== 'dead' && serves(worker, queueOf(job.ref)),
  );
  // `enqueued_at` shows when the job was enqueued, not when a worker popped it. A live worker may have popped an old
  // job only a moment ago. So `enqueued_at` is used only if the queue has no live worker. The job then counts as stuck
  // if it was enqueued more than `GRACE_MS` ago.
  const isOrphan =
    !servers.some((worker) => isWorking(worker) || worker.wasNotListening) &&
    now - (asTime(fields.enqueued_at) ?? now) > GRACE_MS;
  // The id has no job hash, so no worker can start the job. rqtop therefore does not wait for `GRACE_MS` to pass.
  if (job.defect === 'missing')
    return unlessBeginning(
      { ...stuckAs('sure', 'popped, and it has no job hash', FATE.cleared), kind: 'stranded' },
      job,
      context,
      SETTLE_MS,
    );
  if (!overstayed && !isOrphan) return undefined;

  const fate = decision === 'never_began' ? TO_FRONT : FATE.cleared;
  const stuck: Stuck = { ...stuckAs('sure', 'popped, but never started', fate), kind: 'stranded' };
  return unlessBeginning(stuck, job, context, overstayed || servers.length === 0 ? SETTLE_MS : SILENCE_MS);
}

/**
 * Makes the verdict in `stuck` less certain if a worker may be about to start the job. Redis does not show which worker
 * holds a job until the job starts. So rqtop is certain only after it has seen the job wait for `patienceMs`, and only
 * if no worker of the job's queue is stalled.
 */
function unlessBeginning(stuck: Stuck, { ref }: Job, context: EntryContext, patienceMs: number): Stuck {
  if (context.watchedMs() < patienceMs) return { ...stuck, verdict: 'look-again' };
  const stalled = context.workers.find((worker) => isStalled(worker) && serves(worker, queueOf(ref)));
  return stalled && stuck.fate !== FATE.cleared
    ? {
        ...stuck,
        verdict: 'needs-force',
        why: `${stuck.why}, but stalled worker ${stalled.name} may be about to start the job`,
      }
    : stuck;
}

function fateByRetries({ fields }: Retrying): string {
  const left = asNumber(fields.retries_left) ?? 0;
  const delay = retryDelay(left, asJsonList(fields.retry_intervals));
  if (delay === undefined) return FATE.failed;
  const when = delay > 0 ? ` in ${formatDuration(delay * 1000)}` : '';
  return `retried${when}, ${left > 1 ? `with ${left - 1} more in reserve` : 'for the last time'}`;
}
