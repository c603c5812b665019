// The output functions of all commands. Data goes to stdout. Messages and progress go to stderr.
import type { SearchListener } from '../../monitor/lists/select.js';
import { loadStaticTable } from '../../ui/index.js';
import { printable, printableJson } from '../../util/printable.js';
import { errorCode, Problem } from '../../util/problem.js';
import { filledWidth, formatProgress, paced } from '../../util/progress.js';

let readerGone = false;

/**
 * Whether a program is still reading rqtop's stdout. In `rqtop jobs | head`, this becomes false after `head` closes the
 * pipe. rqtop then silently drops all later output.
 */
export function hasReader(): boolean {
  return !readerGone;
}

/** Writes text to stdout, and waits if the reader is slow. The caller must have escaped any control characters. */
export async function write(text: string): Promise<void> {
  clearProgress();
  const error = readerGone ? undefined : await new Promise((resolve) => process.stdout.write(text, resolve));
  readerGone ||= errorCode(error ?? undefined) === 'EPIPE';
  if (error && !readerGone)
    throw new Problem(
      `The output could not be written (${errorCode(error)}). Check the file or pipe that receives the output.`,
    );
}

/** Prints lines of data to stdout. Control characters are escaped, so that the data cannot control the terminal. */
export function print(lines: string[]): Promise<void> {
  return write(safeText(lines));
}

export function printJson(value: unknown): Promise<void> {
  return write(`${printableJson(value)}\n`);
}

/** Prints progress, questions and errors to stderr. */
export function tell(...lines: string[]): void {
  clearProgress();
  process.stderr.write(safeText(lines));
}

/** Prints one of rqtop's own messages to stderr. Unlike `tell`, this function keeps line breaks unescaped. */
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

/** Shows a progress bar that updates in place. Shows nothing if stderr is not a terminal. */
export const showProgress = paced((progress) => {
  if (!process.stderr.isTTY) return;
  shown = true;
  const bar = '#'.repeat(filledWidth(progress, BAR_WIDTH)).padEnd(BAR_WIDTH, '.');
  process.stderr.write(`${CLEAR_LINE}[${bar}] ${formatProgress(progress)}`);
});

/**
 * Returns a function that reports status during a wait. On a terminal, the function updates one line in place.
 * Otherwise it prints a new line when the status has changed, at most once every `STATUS_GAP_MS`.
 */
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

/** Prints a table. If `plain` is set or stdout is not a terminal, Ink is not loaded, so the table appears sooner. */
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
