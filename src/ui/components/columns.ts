import { sum } from '../../util/collections.js';
import { fit, type Line, styleOf, textOf, widthOf } from '../line.js';

export interface Column<Row> {
  header?: string;
  cell(row: Row): Line;
  /** It is as wide as its widest cell, within these. */
  min?: number;
  max?: number;
  align?: 'right';
  /** It holds names. One that does not fit loses first the start that it shares with others. */
  names?: boolean;
  /** Takes the room that is left, and asks only for `min`. */
  grows?: boolean;
  /** When room is short, the column with the highest number goes first. Those with none stay. */
  optional?: number;
}

const GAP = '  ';

/** Lays rows out in aligned columns. A column whose cells are all empty is left out unless it has a header, or grows. */
export function tabulate<Row>(
  columns: Column<Row>[],
  rows: Row[],
  width: number,
): { header: Line; lines: Line[] } {
  let sized = columns.flatMap((column) => {
    const cells = rows.map((row) => column.cell(row));
    const natural = Math.max(column.header?.length ?? 0, ...(column.grows ? [1] : cells.map(widthOf)));
    if (natural === 0) return [];
    return [{ column, cells, width: Math.max(column.min ?? 0, Math.min(natural, column.max ?? Infinity)) }];
  });
  const spare = (): number => width - sum(sized.map((entry) => entry.width + GAP.length)) + GAP.length;
  while (spare() < 0) {
    const worst = Math.max(...sized.map(({ column }) => column.optional ?? 0));
    if (worst === 0) break;
    sized = sized.filter(({ column }) => column.optional !== worst);
  }
  const flexible = sized.find(({ column }) => column.grows) ?? sized[0];
  if (flexible) flexible.width = Math.max(1, flexible.width + spare());

  for (const entry of sized)
    if (entry.column.names) entry.cells = withoutSharedStarts(entry.cells, entry.width);

  const join = (cellOf: (entry: (typeof sized)[number]) => Line): Line =>
    sized.flatMap((entry, index) => [
      index > 0 ? GAP : '',
      ...fit(cellOf(entry), entry.width, entry.column.align),
    ]);
  return {
    header: join(({ column }) => [[column.header ?? '', 'dim']]),
    lines: rows.map((_, row) => join(({ cells }) => cells[row]!)),
  };
}

/** A shorter start in common is chance. */
const SHARED_START = 4;

function withoutSharedStarts(cells: Line[], width: number): Line[] {
  const names = cells.map(([first = '']) => textOf(first));
  return cells.map((cell, row) => {
    const [name, excess] = [names[row]!, widthOf(cell) - width];
    if (excess <= 0) return cell;
    const others = names.filter((other) => other !== name);
    // With no other name to go by, what precedes a colon is a namespace.
    const shared = Math.max(name.lastIndexOf(':') + 1, ...others.map((other) => sharedLength(name, other)));
    if (shared < SHARED_START) return cell;
    return [
      [`…${name.slice(Math.min(shared, excess + 1)).replace(/^[\udc00-\udfff]/, '')}`, styleOf(cell[0]!)],
      ...cell.slice(1),
    ];
  });
}

function sharedLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}
