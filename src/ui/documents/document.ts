import { type Line, wrap } from '../line.js';
import type { Style } from '../theme.js';

/** A screen of text that scrolls. */
export interface Document {
  title: Line;
  lines: Line[];
  /** A line that must be in view when it opens. */
  highlight?: number | undefined;
}

const LABEL_WIDTH = 16;

export function heading(text: string): Line[] {
  return [[], [[text, 'title']]];
}

/** A label, and a value that wraps beside it. Nothing, if there is no value. */
export function field(label: string, value: string | undefined, width: number, style?: Style): Line[] {
  if (value === undefined) return [];
  return wrap(value, width - LABEL_WIDTH).map((text, index) => [
    [(index === 0 ? label : '').padEnd(LABEL_WIDTH), 'dim'],
    [text, style],
  ]);
}
