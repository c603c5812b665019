import { readFileSync } from 'node:fs';
import { errorCode, UsageProblem } from '../model/problem.js';

export function readSetting(path: string, name: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new UsageProblem(
      `Cannot read the file given as ${name} (${errorCode(error)}). Check its path and mode.`,
    );
  }
}
