import type { Outcome } from '../model/action.js';
import type { Skip } from './plan.js';

export interface Totals {
  done: number;
  /** How many met each fate, such as `requeued` or `moved to Failed`. */
  effects: Record<string, number>;
  skipped: Skip[];
}

/** What came of an action. */
export interface Report extends Totals {
  /** What is counted; with none, an effect stands alone. */
  noun: 'job' | 'worker' | undefined;
  /** Sent, with no answer: these may or may not have been changed. */
  unknown: string[];
  /** Planned but never sent, because the action was stopped or Redis failed. */
  untouched: number;
  /** A worker was sent a command that it did not confirm. */
  unconfirmed?: boolean;
  problem?: string | undefined;
  warning?: string | undefined;
}

export function emptyReport(noun: Report['noun'], planned: number, skipped: Skip[] = []): Report {
  return { noun, done: 0, effects: {}, skipped: [...skipped], unknown: [], untouched: planned };
}

/** Adds the outcomes of one write to a report, and returns what they alone come to. */
export function record(report: Report, ids: string[], outcomes: Outcome[]): Totals {
  const own: Totals = { done: 0, effects: {}, skipped: [] };
  outcomes.forEach((outcome, index) => {
    if ('skipped' in outcome && outcome.halts)
      report.problem = 'The action was ended, so that no other job meets the same.';
    if ('skipped' in outcome && outcome.sent) report.unconfirmed = true;
    for (const totals of [own, report]) count(totals, ids[index]!, outcome);
  });
  report.untouched -= outcomes.length;
  return own;
}

function count(totals: Totals, id: string, outcome: Outcome): void {
  if ('skipped' in outcome) {
    totals.skipped.push({ id, reason: outcome.skipped });
  } else {
    totals.done++;
    totals.effects[outcome.done] = (totals.effects[outcome.done] ?? 0) + 1;
  }
}
