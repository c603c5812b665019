import cliTruncate from 'cli-truncate';
import wrapAnsi from 'wrap-ansi';
import { sum } from '../util/collections.js';
import { escapeCharacter, printable } from '../util/printable.js';
import stringWidth, { isSimple } from './ink/width.js';
import { type Style, theme } from './theme.js';

export type Span = string | readonly [text: string, style: Style | undefined];
export type Line = Span[];

/**
 * If a text has more characters than this, it is broken at the end of each screen line, even in the middle of a word.
 * Breaking the text between words would be slow, and such long text often has no spaces.
 */
const LONGEST_WRAPPED = 4000;

export function textOf(span: Span): string {
  return typeof span === 'string' ? span : span[0];
}

export function plainText(line: Line): string {
  return line.map(textOf).join('');
}

export function styleOf(span: Span): Style | undefined {
  return typeof span === 'string' ? undefined : span[1];
}

/** Escapes control characters. All text on the screen passes through here, so job data cannot control the terminal. */
function displayable(text: string): string {
  const glyphs = theme.asciiGlyphs;
  const safe = isSimple(text) ? text : printable(text);
  return glyphs
    ? safe.replace(/[^ -~]/gu, (character) => glyphs[character] ?? escapeCharacter(character))
    : safe;
}

export function widthOf(line: Line): number {
  return sum(line.map((span) => stringWidth(displayable(textOf(span)))));
}

function truncate(text: string, width: number): string {
  const ellipsis = displayable('…');
  if (isSimple(text)) return text.slice(0, width - 1) + ellipsis;
  return cliTruncate(text, width, { truncationCharacter: ellipsis });
}

/** Cuts or pads a line to exactly `width` columns. */
export function fit(line: Line, width: number, align: 'left' | 'right' = 'left'): Line {
  const fitted: Line = [];
  let left = width;
  for (const span of line) {
    if (left <= 0) break;
    // Measuring a very long text is slow, so first cut it to about eight characters for each free screen column. One
    // character for each column is not enough, because some characters, such as combining accents, have no width.
    const whole = displayable(textOf(span).slice(0, 8 * left + 8));
    const text = stringWidth(whole) > left ? truncate(whole, left) : whole;
    fitted.push([text, styleOf(span)]);
    left -= stringWidth(text);
  }
  if (left <= 0) return fitted;
  return align === 'left' ? [...fitted, ' '.repeat(left)] : [' '.repeat(left), ...fitted];
}

/** Puts `left` and `right` at the two ends of a line. If both do not fit, `left` is truncated. */
export function spread(left: Line, right: Line, width: number): Line {
  return [...fit(left, width - widthOf(right)), ...right];
}

/** Returns one line of exactly `width` columns, as text with terminal escape codes. */
export function paint(line: Line, width: number): string {
  let painted = '';
  for (const span of fit(line, width)) {
    const [text, style] = [textOf(span), styleOf(span)];
    painted += style && text ? theme.styled(text, style) : text;
  }
  return painted;
}

export function restyle(line: Line, style: Style): Line {
  return [[plainText(line), style]];
}

export function wrap(text: string, width: number): string[] {
  const safe = displayable(text);
  if (safe.length * 2 <= width || (isSimple(safe) && safe.length <= width)) return [safe];
  if (safe.length <= LONGEST_WRAPPED)
    return wrapAnsi(safe, width, { hard: true, trim: !safe.startsWith(' ') }).split('\n');
  const perLine = isSimple(safe) ? width : Math.floor(width / 2);
  return safe.match(new RegExp(`.{1,${perLine}}`, 'gu')) ?? [];
}

/** Wraps text into lines that all have the same style. */
export function paragraph(text: string, width: number, style?: Style, indent = ''): Line[] {
  return wrap(text, width - indent.length).map((piece) => [indent, [piece, style]]);
}
