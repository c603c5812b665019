import { clamp } from '../../util/collections.js';

export interface Cursor {
  index: number;
  /** The index of the first visible row. */
  top: number;
  /** Identifies the selected item. When the item moves in the list, `index` is updated to match. */
  key?: string | undefined;
  /**
   * True after the user has moved the cursor. If true, the list scrolls to keep the selected item visible when rows are
   * added or removed. If false, the list always shows its first rows.
   */
  pinned: boolean;
  /**
   * True if the selected row has disappeared from its table. No row is selected until that row comes back, or until the
   * user moves the cursor.
   */
  lost?: boolean | undefined;
}

export const TOP: Cursor = { index: 0, top: 0, pinned: false };

/** The part of a list that has been loaded into memory. */
export interface Loaded {
  keys: string[];
  offset: number;
  total: number;
}

export function moveTo(
  cursor: Cursor,
  target: number,
  { keys, offset, total }: Loaded,
  height: number,
): Cursor {
  const index = clamp(target, 0, Math.max(0, total - 1));
  const rows = Math.max(1, height);
  const top = clamp(clamp(cursor.top, index - rows + 1, index), 0, Math.max(0, total - rows));
  return {
    index,
    top,
    key: cursor.lost ? cursor.key : keys[index - offset],
    pinned: cursor.pinned,
    lost: cursor.lost,
  };
}

/**
 * Scrolls the list so that the cursor is visible. If the user has not moved the cursor, the list does not scroll, and a
 * cursor that is out of view returns to the first row.
 */
export function keepInView(cursor: Cursor, list: Loaded, height: number): Cursor {
  return moveTo(cursor, cursor.pinned || cursor.index < height ? cursor.index : 0, list, height);
}

/** Keeps the same item selected, and on the same line of the screen, after the list has changed. */
export function follow(cursor: Cursor, list: Loaded, height: number, shift: number): Cursor {
  // A queue can contain the same id many times, so first check the row where the selected item is expected.
  const expected = cursor.index + shift - list.offset;
  const found =
    cursor.key === undefined
      ? -1
      : list.keys[expected] === cursor.key
        ? expected
        : list.keys.indexOf(cursor.key);
  const index = found >= 0 ? list.offset + found : cursor.index + shift;
  if (!cursor.pinned) return keepInView({ ...TOP, index: found >= 0 ? index : 0 }, list, height);
  // If the list is showing its first row, do not scroll, so that the user sees new rows that are added at the top.
  // `moveTo` still scrolls if the selected row would leave the screen.
  const top = cursor.top === 0 ? 0 : cursor.top + index - cursor.index;
  return moveTo({ ...cursor, top }, index, list, height);
}
