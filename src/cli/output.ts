import { formatCount } from '../model/format.js';
import { errorCode, Problem } from '../model/problem.js';
import { printable, printableJson } from '../model/text.js';
import type { Progress } from '../monitor/tracker.js';
import { loadStaticTable } from '../ui/index.js';

const PROGRESS_MS = 100;
const CLEAR_LINE = '\r\x1b[K';
let progressAt = 0;
let progressShown = false;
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
  return write(lines.map((line) => `${printable(line)}\n`).join(''));
}

export function printJson(value: unknown): Promise<void> {
  return write(`${printableJson(value)}\n`);
}

/** Progress, questions and errors go to stderr. */
export function tell(...lines: string[]): void {
  clearProgress();
  process.stderr.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** One line that rewrites itself, on a terminal only. */
export function showProgress({ read, total }: Progress): void {
  if (!process.stderr.isTTY || performance.now() - progressAt < PROGRESS_MS) return;
  progressAt = performance.now();
  progressShown = true;
  const filled = Math.round(Math.min(1, read / Math.max(1, total)) * 30);
  process.stderr.write(
    `${CLEAR_LINE}[${'#'.repeat(filled).padEnd(30, '.')}] ${formatCount(read)} of ${formatCount(total)}`,
  );
}

function clearProgress(): void {
  if (progressShown) process.stderr.write(CLEAR_LINE);
  progressShown = false;
}

export async function printTable(headers: string[], rows: string[][], rightAligned: string[]): Promise<void> {
  const { renderTable } = await loadStaticTable();
  const columns = headers.map((header) => ({
    header,
    align: rightAligned.includes(header) ? ('right' as const) : undefined,
  }));
  await write(
    `${renderTable(columns, rows, process.stdout.isTTY ? process.stdout.columns || undefined : undefined)}\n`,
  );
}
