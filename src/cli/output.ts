import { printable, printableJson } from '../model/printable.js';
import { errorCode, Problem } from '../model/problem.js';
import { clearProgress } from './progress-line.js';

let readerGone = false;

/** False once the reader has had enough, as with `rqtop jobs | head`. Output is then dropped, quietly. */
export function hasReader(): boolean {
  return !readerGone;
}

/** Writes text that is already safe, waiting for a slow reader. */
export async function write(text: string): Promise<void> {
  clearProgress();
  const error = readerGone ? undefined : await new Promise((resolve) => process.stdout.write(text, resolve));
  readerGone ||= errorCode(error ?? undefined) === 'EPIPE';
  if (error && !readerGone)
    throw new Problem(`The output could not be written (${errorCode(error)}). Check where it is sent.`);
}

/** Data goes to stdout, with anything that could steer a terminal made visible. */
export function print(lines: string[]): Promise<void> {
  return write(safeText(lines));
}

export function printJson(value: unknown): Promise<void> {
  return write(`${printableJson(value)}\n`);
}

/** Progress, questions and errors go to stderr. */
export function tell(...lines: string[]): void {
  clearProgress();
  process.stderr.write(safeText(lines));
}

/** For a message of rqtop's own, whose line breaks are meant. */
export function tellMessage(message: string): void {
  tell(...message.split('\n'));
}

function safeText(lines: string[]): string {
  return lines.map((line) => `${printable(line)}\n`).join('');
}
