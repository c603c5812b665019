import { formatCount } from '../../util/format.js';
import { fit, type Line, paragraph, restyle } from '../line.js';
import type { Cursor } from '../state/cursor.js';

export const READING = 'Reading…';

/**
 * A list reserves three screen columns. The two on the left are for the cursor and for the symbol of a marked row. The
 * third is on the right.
 */
export const LIST_MARGINS = 3;

/** Draws one row of a list. The cursor and the mark are symbols, so they are visible without colour. */
export function listRow(
  line: Line,
  width: number,
  { selected = false, focused = false, marked = false } = {},
): Line {
  const row = fit([[selected ? '›' : ' ', 'accent'], [marked ? '*' : ' ', 'title'], ...line], width);
  return selected && focused ? restyle(row, 'inverse') : row;
}

export function listMessage(text: string, width: number): Line[] {
  return paragraph(text, width - 1, 'dim', '  ');
}

/** Returns the cursor's position, such as `3/120`. Returns undefined if the whole list fits on the screen. */
export function listPosition(cursor: Cursor, total: number, height: number): string | undefined {
  return total > height && height > 0 ? `${formatCount(cursor.index + 1)}/${formatCount(total)}` : undefined;
}
