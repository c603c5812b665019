// A waiting job can have several copies, such as two exports and the journal of a delete. If one copy is put back, the
// job may run and leave no trace in Redis. Putting back another copy would then run the job again. So all undos and
// imports share one restore log, which says when each job was last put back.
import type { Restoration } from '../../backends/storage.js';
import { isHistory } from '../../model/job-state.portable.js';
import { identityOf, type JobRef } from '../../model/job.js';
import type { Monitor } from '../monitor.js';
import { type Attempt, RestoreLog } from './restore-log.js';

/** A job that was read from a journal or from an exported file. */
export interface CopiedJob extends Pick<JobRef, 'layout' | 'queue' | 'id'> {
  /** Identifies this job copy in the plan, and in the restore log of an undo. This is not a Redis key. */
  key: string;
  /** When the copy was made, on Redis's clock. */
  copiedAt: number;
  /** A checksum of the job copy. rqtop uses the checksum to notice that the file has changed since the preview. */
  digest?: string;
  /** How to put the job back, or the reason why it cannot be put back. */
  restoration: Restoration | string;
  /**
   * Set if the job might run a second time when it is put back. The text gives the reason. Such a job is skipped unless
   * the operator uses `--force`.
   */
  risk?: string | undefined;
}

const RISKS: Record<Attempt, string> = {
  restored: 'an undo or import has put the job back here since this copy was made, so it may have run',
  'no outcome': 'the outcome of an earlier undo or import of the job is unknown, so it may have run',
};

export async function loadSharedLog(monitor: Monitor): Promise<RestoreLog> {
  const log = new RestoreLog(monitor, 'jobs', true);
  await log.load();
  return log;
}

/**
 * Returns the key of a job in the shared log, or undefined if that log does not need to record the job. An imported job
 * that has failed or was canceled is recorded too. It can be requeued and run, while a journal still has a copy of it.
 */
export function sharedKeyOf(job: CopiedJob, action: string): string | undefined {
  const { restoration } = job;
  if (typeof restoration === 'string' || !restoration.creates) return undefined;
  return action === 'import' || !isHistory(restoration.state) ? identityOf(job) : undefined;
}

/** A copy that was made after the job was last put back is safe, because it shows that the job had not run yet. */
export function whyMayHaveRun(log: RestoreLog | undefined, job: CopiedJob): string | undefined {
  const attempt = log?.attemptOn(identityOf(job), job.copiedAt);
  return attempt && RISKS[attempt];
}

/** The time must be after that of the copies, even if they were made on a server whose clock is ahead. */
export function claimTimeOf(monitor: Monitor, jobs: CopiedJob[]): number {
  return Math.max(Math.floor(monitor.now()), ...jobs.map(({ copiedAt }) => copiedAt + 1));
}
