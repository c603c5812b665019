import { UsageProblem } from './problem.js';

/** A whole number as a person typed it. `name` begins the sentence that refuses anything else. */
export function parseWholeNumber(text: string, name: string, max = Infinity): number {
  if (/^\d+$/.test(text) && Number(text) <= max) return Number(text);
  throw new UsageProblem(`${name} must be a whole number${max < Infinity ? ` up to ${max}` : ''}.`);
}
