import { UsageProblem } from './problem.js';

/** A whole number as a person typed it. `name` begins the sentence that refuses anything else. */
export function parseWholeNumber(text: string, name: string, max = Infinity): number {
  if (/^\d+$/.test(text) && Number(text) <= max) return Number(text);
  throw new UsageProblem(`${name} must be a whole number${max < Infinity ? ` up to ${max}` : ''}.`);
}

export function yesOrNo(text: string, name: string): boolean {
  if (/^(y|yes|t|true|1)$/i.test(text)) return true;
  if (/^(n|no|f|false|0|)$/i.test(text)) return false;
  throw new UsageProblem(`${name} must be true or false.`);
}
