/** Why a started job looks abandoned, and what a reclaim would do with the job. */
export interface Stuck {
  kind: 'abandoned' | 'stranded';
  /**
   * Whether a reclaim may take the job. A lease is the job's entry in RQ's started registry. This entry can expire.
   * - `sure`: a reclaim takes the job.
   * - `needs-force`: the job's worker may still be alive, so the reclaim needs the `force` option.
   * - `look-again`: a healthy worker may be just starting the job. A later check will decide.
   * - `alive`: the lease has expired, but the worker shows a sign of life. The reclaim needs `force`.
   * - `leased`: the lease is still valid, and the worker is working but not listening for commands. The reclaim needs
   *   `force`, and the operator must name the job by its id.
   * - `running`: a live worker is still running the job, so no reclaim takes it.
   */
  verdict: 'sure' | 'needs-force' | 'look-again' | 'alive' | 'leased' | 'running';
  why: string;
  fate: string;
  /** What happens to the job when the operator asks the reclaim to put jobs straight back in their queues. */
  fateIfRequeued: string;
  /** What happens to the job if the operator reclaims it with the `fail` option, which marks jobs as failed. */
  fateIfFailed: string;
  /**
   * What rqtop must wait for before it is sure that the job is abandoned. `until` is the time at which the wait ends,
   * by the Redis server's clock.
   */
  wait?: { what: string; until: number } | undefined;
}

type Judged = { stuck?: Stuck | undefined };

function hasVerdict({ stuck }: Judged, ...verdicts: Stuck['verdict'][]): boolean {
  return stuck !== undefined && verdicts.includes(stuck.verdict);
}

export function needsForce(job: Judged): boolean {
  return hasVerdict(job, 'needs-force', 'alive', 'leased');
}

export function isStuck(job: Judged): boolean {
  return hasVerdict(job, 'sure', 'needs-force');
}

/** Whether the job seems to be still running, although its entry in the started registry has expired. */
export function runsUnleased(job: Judged): boolean {
  return hasVerdict(job, 'alive', 'running');
}

export function needsAnotherLook(job: Judged): boolean {
  return hasVerdict(job, 'look-again');
}

/** The preview of a reclaim uses these texts to say what will happen to a job. All backends use the same texts. */
export const FATE = {
  requeued: 'back to its queue',
  cleared: 'only the stale entry goes',
  left: 'left alone',
  failed: 'to Failed, as abandoned',
  succeeded: 'to Failed, because an earlier run has succeeded',
} as const;

/**
 * Builds the `Stuck` value for an abandoned job. Use this function when a reclaim does the same thing to the job with
 * or without the `requeue` and `fail` options.
 */
export function stuckAs(verdict: Stuck['verdict'], why: string, fate: string): Stuck {
  return { kind: 'abandoned', verdict, why, fate, fateIfRequeued: fate, fateIfFailed: fate };
}

/**
 * A worker takes a job in two steps: it pops the id, and then it records that it has the job. If the second step has
 * not happened after this many milliseconds, the job may be stuck.
 */
export const SETTLE_MS = 1000;

/**
 * How long rqtop waits before it checks a job a second time. This is just long enough for a healthy worker to record
 * that it has taken the job (see `SETTLE_MS`).
 */
export const SECOND_LOOK_MS = SETTLE_MS + 100;

/**
 * rqtop considers a worker gone if the worker is not listening for commands, has work to do, and shows no activity for
 * this many milliseconds.
 */
export const SILENCE_MS = 5000;
