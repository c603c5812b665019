import { clamp } from '../../util/collections.js';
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

const EIGHTHS = ' ▁▂▃▄▅▆▇█';
export const GAP_MARK = '·';

/**
 * Draws one bar of a chart that is `height` rows high, and returns its characters from the top down. `share` is the
 * value as a fraction of the highest value. Zero is a thin line, and an unknown value is a dot.
 */
export function barOf(share: number | undefined, height: number): string[] {
  // The top eighth stays empty, so that the bar does not touch the chart above.
  const eighths = share === undefined ? 0 : share > 0 ? 1 + Math.ceil(share * (8 * height - 2)) : 1;
  return Array.from({ length: height }, (_, row) => {
    const above = height - 1 - row;
    return share === undefined && above === 0 ? GAP_MARK : EIGHTHS.charAt(clamp(eighths - 8 * above, 0, 8));
  });
}
