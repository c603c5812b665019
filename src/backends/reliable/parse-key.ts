import { LIST_STATES } from './conventions.portable.js';
import { KEY } from './keys.portable.js';

/** The queue that a key belongs to, and the job if it is a job's hash. */
export function parseKey(key: string): { queue: string; id?: string } | undefined {
  const rest = key.slice(KEY.prefix.length);
  const state = LIST_STATES.find((candidate) => rest.endsWith(KEY[candidate]));
  if (state) return { queue: rest.slice(0, -KEY[state].length) };
  const split = rest.lastIndexOf(KEY.job);
  return split < 0 ? undefined : { queue: rest.slice(0, split), id: rest.slice(split + KEY.job.length) };
}
