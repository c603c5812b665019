import { filledWidth, type Progress } from '../../util/progress.js';
import type { Line } from '../line.js';

// Not the full block, which would join with the line above.
const BARS = '▁▂▃▄▅▆▇';

/** The last `width` values, scaled from zero. The lowest bar means none at all. */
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
