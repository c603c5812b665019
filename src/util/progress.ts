import { formatCount } from './format.js';

export interface Progress {
  done: number;
  total: number;
}

const REPAINT_MS = 100;

/** The total of a list that is being read can fall behind. */
export function formatProgress({ done, total }: Progress): string {
  return `${formatCount(done)} of ${formatCount(Math.max(done, total))}`;
}

/** How much of a bar is filled. */
export function filledWidth({ done, total }: Progress, width: number): number {
  return Math.round(Math.min(1, done / Math.max(1, total)) * width);
}

/** Passes on only as many reports as are worth painting. */
export function paced(show: (progress: Progress) => void): (progress: Progress) => void {
  let shownAt = 0;
  return (progress) => {
    if (performance.now() - shownAt < REPAINT_MS) return;
    shownAt = performance.now();
    show(progress);
  };
}
