import { callOf, type Job, shortIdOf } from '../../model/job.js';
import { shortName } from '../../python/task.js';
import { unqualified } from '../../util/text.js';
import type { Line } from '../line.js';

/**
 * If an id ends in a UUID, returns only the first digits of that UUID. Any other id is returned whole, because rqtop
 * cannot know which part of that id differs from the ids of other jobs.
 */
export function shortId(id: string): string {
  return shortIdOf(id) ?? id;
}

/** Returns the job's call without the module name, which is the same on most rows. */
export function shortCall(job: Job): Line {
  const [call, { func, defect }] = [callOf(job), job];
  if (defect) return [[call, 'warn']];
  return [call.startsWith(`${func}(`) ? shortName(func) + call.slice(func.length) : call];
}

/** Formats an exception as one line: its type in red, and then its message. */
export function errorLine({ type, message }: { type: string; message: string }): Line {
  return [[unqualified(type), 'danger'], message && `: ${message}`];
}
