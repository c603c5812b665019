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
 * Whether the state is finished, failed or canceled. Jobs in these states are listed newest first. Jobs in other states
 * are listed in the order in which they will run.
 */
export function isHistory(state: JobState): boolean {
  return hasEnded(state) || state === 'canceled';
}

export function isUnlisted(ref: { listKey: string }): boolean {
  return ref.listKey === '';
}
