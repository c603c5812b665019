import { filledWidth, type Progress } from '../../util/progress.js';
import type { Line } from '../line.js';

// The full block character is left out, because it would touch the line above.
const BARS = '▁▂▃▄▅▆▇';

/**
 * Draws the last `width` values as a bar chart. The largest value gets the tallest bar. The shortest bar is used only
 * for zero, so that a small value does not look like zero.
 */
export function sparkline(values: number[], width: number): string {
  const shown = values.slice(-width);
  const top = Math.max(...shown);
  return shown
    .map((value) => BARS[value > 0 ? Math.ceil((value / top) * (BARS.length - 1)) : 0])
    .join('')
    .padStart(width);
}

export function progressBar(progress: Progress, width: number): Line {
  const filled = filledWidth(progress, width);
  return [
    ['█'.repeat(filled), 'accent'],
    ['░'.repeat(width - filled), 'dim'],
  ];
}
