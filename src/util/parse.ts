// Parsers for text that a person or another program wrote.
import { readFileSync } from 'node:fs';
import { errorCode, UsageProblem } from './problem.js';

/** Parses a whole number that a person typed. If the text is invalid, the error message starts with `name`. */
export function parseWholeNumber(text: string, name: string, max = Infinity): number {
  if (/^\d+$/.test(text) && Number(text) <= max) return Number(text);
  throw new UsageProblem(`${name} must be a whole number${max < Infinity ? ` up to ${max}` : ''}.`);
}

export function yesOrNo(text: string, name: string): boolean {
  if (/^(y|yes|t|true|1)$/i.test(text)) return true;
  if (/^(n|no|f|false|0|)$/i.test(text)) return false;
  throw new UsageProblem(`${name} must be true or false.`);
}

/** Parses JSON. Returns undefined if the text is not valid JSON. */
export function parseJson(text: string | undefined): unknown {
  try {
    return JSON.parse(text ?? '');
  } catch {
    return undefined;
  }
}

export function readSetting(path: string, name: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new UsageProblem(
      `Cannot read the file given as ${name} (${errorCode(error)}). Check its path and permissions.`,
    );
  }
}
