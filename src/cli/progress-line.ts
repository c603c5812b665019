import { filledWidth, formatProgress, paced } from '../model/progress.js';

const CLEAR_LINE = '\r\x1b[K';
const BAR_WIDTH = 30;
let shown = false;

/** One line that rewrites itself, on a terminal only. */
export const showProgress = paced((progress) => {
  if (!process.stderr.isTTY) return;
  shown = true;
  const bar = '#'.repeat(filledWidth(progress, BAR_WIDTH)).padEnd(BAR_WIDTH, '.');
  process.stderr.write(`${CLEAR_LINE}[${bar}] ${formatProgress(progress)}`);
});

export function clearProgress(): void {
  if (shown) process.stderr.write(CLEAR_LINE);
  shown = false;
}
