import { clamp, sum } from '../../util/collections.js';
import { fit, type Line, plainText, styleOf, textOf, widthOf } from '../line.js';

export interface Column<Row> {
  header?: string;
  cell(row: Row): Line;
  /** The smallest width of the column. A column is normally as wide as its widest cell. */
  min?: number;
  /** The column's maximum width. The column can become wider only if no other column needs the space. */
  max?: number;
  align?: 'right';
  /**
   * True if the column contains names. If a name is too long, the prefix that it shares with other names is cut first.
   * For example, `billing-emails` next to `billing-reports` can become `…emails`.
   */
  names?: boolean;
  /** True if a text that is too long is always shortened at its start, as in `…hooks.deliver`. */
  keepsEnd?: boolean;
  /**
   * True if the column takes all the width that the other columns leave. Such a column needs only the width `min`, even
   * if its cells are wider.
   */
  grows?: boolean;
  /**
   * If the table is too wide, the column with the highest `optional` number is hidden first. A column that does not set
   * `optional` is never hidden.
   */
  optional?: number;
}

const GAP = '  ';

/**
 * Lays out rows in aligned columns. A column is left out if all its cells are empty, unless the column has a header or
 * has `grows` set.
 */
export function tabulate<Row>(
  columns: Column<Row>[],
  rows: Row[],
  width: number,
): { header: Line; lines: Line[] } {
  let sized = columns.flatMap((column) => {
    const cells = rows.map((row) => column.cell(row));
    const natural = Math.max(column.header?.length ?? 0, ...(column.grows ? [1] : cells.map(widthOf)));
    if (natural === 0) return [];
    return [
      { column, cells, natural, width: Math.max(column.min ?? 0, Math.min(natural, column.max ?? Infinity)) },
    ];
  });
  const spare = (): number => width - sum(sized.map((entry) => entry.width + GAP.length)) + GAP.length;
  while (spare() < 0) {
    const worst = Math.max(...sized.map(({ column }) => column.optional ?? 0));
    if (worst === 0) break;
    sized = sized.filter(({ column }) => column.optional !== worst);
  }
  const flexible = sized.find(({ column }) => column.grows) ?? sized[0];
  if (flexible) flexible.width = Math.max(1, flexible.width + spare());
  const cut = sized.filter((entry) => entry !== flexible && entry.natural > entry.width);
  if (flexible && cut.length > 0) {
    const needed = Math.max(flexible.column.header?.length ?? 1, ...flexible.cells.map(widthOf));
    // If the flexible column is wider than its text needs, the extra width goes to the columns whose text is cut off.
    // The column with the widest text gets its share first.
    for (const entry of cut.sort((a, b) => b.natural - a.natural)) {
      const extra = clamp(flexible.width - needed, 0, entry.natural - entry.width);
      [entry.width, flexible.width] = [entry.width + extra, flexible.width - extra];
    }
  }

  for (const entry of sized) {
    if (entry.column.keepsEnd) entry.cells = entry.cells.map((cell) => withoutStart(cell, entry.width));
    else if (entry.column.names) entry.cells = withoutSharedStarts(entry.cells, entry.width);
  }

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

function withoutStart(cell: Line, width: number): Line {
  const excess = widthOf(cell) - width;
  return excess > 0 ? [`…${[...plainText(cell)].slice(excess + 1).join('')}`] : cell;
}

/** If two names share fewer leading characters than this, the match is a coincidence and not a real prefix. */
const SHARED_START = 4;

function withoutSharedStarts(cells: Line[], width: number): Line[] {
  const names = cells.map(([first = '']) => textOf(first));
  return cells.map((cell, row) => {
    const [name, excess] = [names[row]!, widthOf(cell) - width];
    if (excess <= 0) return cell;
    const others = names.filter((other) => other !== name);
    // `shared` is how many characters may be cut from the start of the name. A namespace, such as `app:` in
    // `app:emails`, may be cut even if no other name starts with that namespace.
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
