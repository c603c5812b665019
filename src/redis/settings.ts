import { readFileSync } from 'node:fs';
import { errorCode, UsageProblem } from '../model/problem.js';

export function yesOrNo(text: string, name: string): boolean {
  if (/^(y|yes|t|true|1)$/i.test(text)) return true;
  if (/^(n|no|f|false|0|)$/i.test(text)) return false;
  throw new UsageProblem(`${name} must be true or false.`);
}

export function readSetting(path: string, name: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new UsageProblem(
      `Cannot read the file given as ${name} (${errorCode(error)}). Check its path and mode.`,
    );
  }
}
