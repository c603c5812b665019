// Everything that a command writes: data to stdout; messages and progress to stderr.
import type { SearchListener } from '../../monitor/lists/select.js';
import { loadStaticTable } from '../../ui/index.js';
import { printable, printableJson } from '../../util/printable.js';
import { errorCode, Problem } from '../../util/problem.js';
import { filledWidth, formatProgress, paced } from '../../util/progress.js';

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

const CLEAR_LINE = '\r\x1b[K';
const BAR_WIDTH = 30;
const STATUS_GAP_MS = 2000;
let shown = false;

/** One line that rewrites itself, on a terminal only. */
export const showProgress = paced((progress) => {
  if (!process.stderr.isTTY) return;
  shown = true;
  const bar = '#'.repeat(filledWidth(progress, BAR_WIDTH)).padEnd(BAR_WIDTH, '.');
  process.stderr.write(`${CLEAR_LINE}[${bar}] ${formatProgress(progress)}`);
});

/** How a wait goes: a line that rewrites itself on a terminal, and elsewhere a line for each change, paced. */
export function statusLine(): (text: string) => void {
  let last = { text: '', at: performance.now() };
  return (text) => {
    if (process.stderr.isTTY) {
      shown = true;
      process.stderr.write(CLEAR_LINE + text);
    } else if (text !== last.text && performance.now() - last.at > STATUS_GAP_MS) {
      last = { text, at: performance.now() };
      tell(text);
    }
  };
}

function clearProgress(): void {
  if (shown) process.stderr.write(CLEAR_LINE);
  shown = false;
}

/** A `plain` table, like any in a pipe, is not drawn by Ink, and so comes sooner. */
export async function printTable(
  headers: string[],
  rows: string[][],
  rightAligned: string[],
  plain = false,
): Promise<void> {
  const { alignCells, plainTable } = await import('../../ui/plain-table.js');
  const { isTTY, columns: width } = process.stdout;
  const columns = headers.map((header) => ({
    header,
    align: rightAligned.includes(header) ? ('right' as const) : undefined,
  }));
  const cells = alignCells(columns, rows, isTTY ? width || undefined : undefined);
  await write(`${plain || !isTTY ? plainTable(cells) : (await loadStaticTable()).renderTable(cells)}\n`);
}

export const SHOW_SEARCH: SearchListener = { onProgress: showProgress, onNotes: (notes) => tell(...notes) };
