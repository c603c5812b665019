import type { Job } from '../../model/job.js';
import { unqualified } from '../../util/text.js';
import type { Line } from '../line.js';

const RANDOM_ID = /^[\da-f-]{16,}$/;

/** A random id is told apart by its start. One that a person chose may differ anywhere. */
export function shortId(id: string): string {
  return RANDOM_ID.test(id) ? id.slice(0, 8) : id;
}

/** The call without its module, which is the same on most rows. */
export function shortCall({ description, func, defect }: Job): Line {
  if (defect) return [[description, 'warn']];
  return [
    description.startsWith(`${func}(`) ? unqualified(func) + description.slice(func.length) : description,
  ];
}

/** An exception with its type first and strongest. */
export function errorLine({ type, message }: { type: string; message: string }): Line {
  return [[unqualified(type), 'danger'], message && `: ${message}`];
}
