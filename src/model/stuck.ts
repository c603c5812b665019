/** Why a started job looks abandoned, and what reclaiming would do about it. */
export interface Stuck {
  kind: 'abandoned' | 'stranded';
  /**
   * - `sure`: reclaim takes it.
   * - `needs-force`: its worker may yet be alive.
   * - `look-again`: it may be between two steps of a healthy claim; a look a second later tells.
   * - `held`: a live worker still runs it.
   */
  verdict: 'sure' | 'needs-force' | 'look-again' | 'held';
  why: string;
  fate: string;
  /** Its fate when the operator asks for jobs to go straight back. */
  fateIfRequeued: string;
}

export function needsForce(job: { stuck?: Stuck | undefined }): boolean {
  return job.stuck?.verdict === 'needs-force';
}

export function isStuck(job: { stuck?: Stuck | undefined }): boolean {
  return job.stuck?.verdict === 'sure' || needsForce(job);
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
