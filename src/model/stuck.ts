/** Why a started job looks abandoned, and what reclaiming would do about it. */
export interface Stuck {
  kind: 'abandoned' | 'stranded';
  /**
   * - `sure`: reclaim takes it.
   * - `needs-force`: its worker may yet be alive.
   * - `look-again`: it may be between two steps of a healthy claim; a later look tells.
   * - `alive`: its lease has run out, but its worker shows a sign of life. Only force takes it.
   * - `leased`: its lease runs, and its worker works but does not listen. Only force takes it, and only by its id.
   * - `running`: a live worker still runs it.
   */
  verdict: 'sure' | 'needs-force' | 'look-again' | 'alive' | 'leased' | 'running';
  why: string;
  fate: string;
  /** Its fate when the operator asks for jobs to go straight back. */
  fateIfRequeued: string;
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

/** It runs, as far as can be told, although its lease has run out. */
export function runsUnleased(job: Judged): boolean {
  return hasVerdict(job, 'alive', 'running');
}

export function needsAnotherLook(job: Judged): boolean {
  return hasVerdict(job, 'look-again');
}

/** What a reclaim's preview promises, in either layout. */
export const FATE = {
  requeued: 'back to its queue',
  cleared: 'only the stale entry goes',
  left: 'left alone',
} as const;

/** An abandoned job whose fate no option changes. */
export function stuckAs(verdict: Stuck['verdict'], why: string, fate: string): Stuck {
  return { kind: 'abandoned', verdict, why, fate, fateIfRequeued: fate };
}

/** A worker pops an id and records its claim in two steps; a job still between them after this long is suspect. */
export const SETTLE_MS = 1000;

/** Just long enough for a healthy worker to have put the job that it holds into a list. */
export const SECOND_LOOK_MS = SETTLE_MS + 100;

/** A worker that does not listen, and has not moved for this long although it had work, counts as gone. */
export const SILENCE_MS = 5000;
