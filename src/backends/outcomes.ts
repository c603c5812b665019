import type { Outcome } from '../model/action.js';
import { NOT_NOW, RUNNING } from '../model/refusal.js';

/** Turns a script's result code, and the detail that may follow it, into words. */
export type OutcomeTable = Record<string, (detail: string) => Outcome>;

/** Only an entry went, and no job moved. */
export const CLEARED: Outcome = { done: 'stale entry removed' };

export const COMMON_OUTCOMES: OutcomeTable = {
  requeued: () => ({ done: 'requeued' }),
  canceled: () => ({ done: 'canceled' }),
  deleted: () => ({ done: 'deleted' }),
  cleared: () => CLEARED,
  missing: () => ({ skipped: NOT_NOW.missing }),
  unreadable: () => ({ skipped: NOT_NOW.unreadable }),
  running: () => ({ skipped: RUNNING }),
  taken: () => ({ skipped: 'too late: a worker has taken it' }),
  moved: (status) => ({ skipped: NOT_NOW.moved(status) }),
  rerun: () => ({ skipped: 'too late: it has run again since the plan was made' }),
  not_stuck: () => ({ skipped: 'it is no longer stuck' }),
  error: (message) => ({
    skipped: `Redis refused part-way (${message}), so it may be in no list: see \`rqtop show\``,
    halts: true,
  }),
};

export function toOutcome(table: OutcomeTable, [code, detail]: [string, string]): Outcome {
  return table[code]?.(detail) ?? { skipped: `unexpected answer from the script: ${code}` };
}
