import { LABEL_WIDTH } from '../../monitor/lists/job-fields.js';
import { type Line, wrap } from '../line.js';
import type { Style } from '../theme.js';

/** A document is a screen of text that can be scrolled. */
export interface Document {
  title: Line;
  lines: Line[];
  /** The index of a line that must be visible when the document opens. */
  highlight?: number | undefined;
}

export function heading(text: string): Line[] {
  return [[], [[text, 'title']]];
}

/** Lays out a label on the left, and wrapped text to the right of the label. */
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

/** Lays out a label and its value. Returns no lines if the value is undefined. */
export function field(label: string, value: string | undefined, width: number, style?: Style): Line[] {
  return value === undefined ? [] : besideLabel([label, 'dim'], LABEL_WIDTH, value, width, style);
}
