import { LABEL_WIDTH } from '../../monitor/lists/job-fields.js';
import { type Line, wrap } from '../line.js';
import type { Style } from '../theme.js';

/** A screen of text that scrolls. */
export interface Document {
  title: Line;
  lines: Line[];
  /** A line that must be in view when it opens. */
  highlight?: number | undefined;
}

export function heading(text: string): Line[] {
  return [[], [[text, 'title']]];
}

/** A label, and text that wraps beside it. */
export function besideLabel(
  [label, labelStyle]: [string, Style],
  labelWidth: number,
  text: string,
  width: number,
  style?: Style,
): Line[] {
  return wrap(text, width - labelWidth).map((piece, index) => [
    [(index === 0 ? label : '').padEnd(labelWidth), labelStyle],
    [piece, style],
  ]);
}

/** Nothing, if there is no value. */
export function field(label: string, value: string | undefined, width: number, style?: Style): Line[] {
  return value === undefined ? [] : besideLabel([label, 'dim'], LABEL_WIDTH, value, width, style);
}
