export interface Rect {
  x: number;
  y: number;
  width: number;
  height: number;
  /** Stacked frames share their borders, to save rows. */
  joinsAbove?: boolean;
  joinsBelow?: boolean;
}

export function innerWidth(rect: Rect): number {
  return rect.width - 2;
}

export function innerHeight(rect: Rect): number {
  return Math.max(0, rect.height - (rect.joinsBelow ? 1 : 2));
}

export function halves(rect: Rect): [Rect, Rect] {
  const width = Math.floor(rect.width / 2);
  return [
    { ...rect, width },
    { ...rect, x: width, width: rect.width - width },
  ];
}
