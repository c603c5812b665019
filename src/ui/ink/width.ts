// In the bundle, Ink uses this module instead of string-width. string-width splits any text that is not pure ASCII
// into graphemes, which is slow, and nearly every line of the console contains a border character. docs/bundle.md
// gives the measured gain.
import measure from 'string-width';
import { GLYPHS } from '../theme.js';

const ONE_COLUMN_EACH = new RegExp(`^[ -~${GLYPHS}]*$`);
// eslint-disable-next-line no-control-regex
export const STYLE_CODE = /(\x1b\[[\d;]*m)/g;

/** Whether each character of this unstyled text takes exactly one column. */
export function isSimple(text: string): boolean {
  return ONE_COLUMN_EACH.test(text);
}

export default function stringWidth(text: string): number {
  const plain = text.includes('\x1b') ? text.replace(STYLE_CODE, '') : text;
  return isSimple(plain) ? plain.length : measure(text);
}
