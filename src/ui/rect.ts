export interface Rect {
  x: number;
  y: number;
  width: number;
  height: number;
  /** True if this frame shares its top border with the frame above it, to save a row. */
  joinsAbove?: boolean;
  /** True if this frame shares its bottom border with the frame below it, to save a row. */
  joinsBelow?: boolean;
}

/** The number of columns, and also of rows, that the borders of a frame use. */
export const BORDERS = 2;

export function innerWidth(rect: Rect): number {
  return rect.width - BORDERS;
}

export function innerHeight(rect: Rect): number {
  return Math.max(0, rect.height - (rect.joinsBelow ? BORDERS - 1 : BORDERS));
}

export function halves(rect: Rect): [Rect, Rect] {
  const width = Math.floor(rect.width / 2);
  return [
    { ...rect, width },
    { ...rect, x: width, width: rect.width - width },
  ];
}
