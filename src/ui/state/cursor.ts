import { clamp } from '../../util/collections.js';

export interface Cursor {
  index: number;
  /** The first visible row. */
  top: number;
  /** What is selected. The index follows it. */
  key?: string | undefined;
  /** The operator has moved here, so the view follows the selection instead of staying at the top. */
  pinned: boolean;
}

export const TOP: Cursor = { index: 0, top: 0, pinned: false };

/** The part of a list that is in memory. */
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
  return { index, top, key: keys[index - offset], pinned: cursor.pinned };
}

/** A cursor that the operator has not moved never scrolls its list: it goes back to the top instead. */
export function keepInView(cursor: Cursor, list: Loaded, height: number): Cursor {
  return moveTo(cursor, cursor.pinned || cursor.index < height ? cursor.index : 0, list, height);
}

/** Keeps the same thing selected, on the same line of the screen, when the list has changed under it. */
export function follow(cursor: Cursor, list: Loaded, height: number, shift: number): Cursor {
  // A queue can hold one id many times, so the row where the selection should now be is tried first.
  const expected = cursor.index + shift - list.offset;
  const found =
    cursor.key === undefined
      ? -1
      : list.keys[expected] === cursor.key
        ? expected
        : list.keys.indexOf(cursor.key);
  const index = found >= 0 ? list.offset + found : cursor.index + shift;
  if (!cursor.pinned) return keepInView({ ...TOP, index: found >= 0 ? index : 0 }, list, height);
  // At the top of a list, new rows come into view for as long as the selection fits too.
  const top = cursor.top === 0 ? 0 : cursor.top + index - cursor.index;
  return moveTo({ ...cursor, top }, index, list, height);
}
