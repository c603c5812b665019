import { callOf, type Job, shortIdOf } from '../../model/job.js';
import { shortName } from '../../python/task.js';
import { unqualified } from '../../util/text.js';
import type { Line } from '../line.js';

/** A UUID is told apart by its start. An id that a person chose may differ anywhere. */
export function shortId(id: string): string {
  return shortIdOf(id) ?? id;
}

/** The call without its module, which is the same on most rows. */
export function shortCall(job: Job): Line {
  const [call, { func, defect }] = [callOf(job), job];
  if (defect) return [[call, 'warn']];
  return [call.startsWith(`${func}(`) ? shortName(func) + call.slice(func.length) : call];
}

/** An exception with its type first and strongest. */
export function errorLine({ type, message }: { type: string; message: string }): Line {
  return [[unqualified(type), 'danger'], message && `: ${message}`];
}
