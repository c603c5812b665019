import { formatCount } from './format.js';

export interface Progress {
  done: number;
  total: number;
}

const REPAINT_MS = 100;

/** Formats progress as "3 of 10". A list can grow while it is being read, so the total shown is at least `done`. */
export function formatProgress({ done, total }: Progress): string {
  return `${formatCount(done)} of ${formatCount(Math.max(done, total))}`;
}

/** Returns the number of filled columns in a progress bar that is `width` columns wide. */
export function filledWidth({ done, total }: Progress, width: number): number {
  return Math.round(Math.min(1, done / Math.max(1, total)) * width);
}

/** Wraps `show` so that it is called at most once every `REPAINT_MS`. Other progress reports are dropped. */
export function paced(show: (progress: Progress) => void): (progress: Progress) => void {
  let shownAt = 0;
  return (progress) => {
    if (performance.now() - shownAt < REPAINT_MS) return;
    shownAt = performance.now();
    show(progress);
  };
}
