import { jobOfExecution } from './keys.portable.js';

/** The jobs that a lease may be for, the likelier first. 2.x writes `J:E`, and 1.x a bare id that may hold colons. */
export function jobIdsIn(member: string): [string, ...string[]] {
  const shorter = jobOfExecution(member);
  if (shorter === member) return [member];
  return /:[\da-f]{32}$/.test(member) ? [shorter, member] : [member, shorter];
}
