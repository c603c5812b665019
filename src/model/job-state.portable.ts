export const JOB_STATES = [
  'pending',
  'started',
  'finished',
  'failed',
  'scheduled',
  'deferred',
  'canceled',
] as const;

export type JobState = (typeof JOB_STATES)[number];

export function hasEnded(state: JobState): boolean {
  return state === 'finished' || state === 'failed';
}

/**
 * Whether jobs in this state are in the past. Those are listed newest first, and all others in the order they will run.
 */
export function isHistory(state: JobState): boolean {
  return hasEnded(state) || state === 'canceled';
}

export function isUnlisted(ref: { listKey: string }): boolean {
  return ref.listKey === '';
}
