import { formatCount } from '../../util/format.js';
import { fit, type Line, paragraph, restyle } from '../line.js';
import type { Cursor } from '../state/cursor.js';

export const READING = 'Reading…';

/** The columns that a list keeps for its cursor and marks on the left, and its margin on the right. */
export const LIST_MARGINS = 3;

/** One row of a list. The cursor and the mark are symbols, so that they show without colour. */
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

/** Where the cursor is, for a list that does not fit. */
export function listPosition(cursor: Cursor, total: number, height: number): string | undefined {
  return total > height && height > 0 ? `${formatCount(cursor.index + 1)}/${formatCount(total)}` : undefined;
}
