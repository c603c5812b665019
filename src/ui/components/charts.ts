import { filledWidth, type Progress } from '../../util/progress.js';
import type { Line } from '../line.js';

// The full block character is left out, because it would touch the line above.
const BARS = '▁▂▃▄▅▆▇';

/** Draws the last `width` values as bars, on a scale that starts at zero. Only a zero gets the lowest bar. */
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
