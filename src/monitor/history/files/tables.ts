// Stores a table as its difference from the previous sample. Most cells do not change between two samples, and most
// counts change only a little, so the differences take much less space than the table.

export type Cell = string | number | boolean | null;
/** Maps the key of each row to its cells. All rows have the same number of cells. */
export type Table = Map<string, Cell[]>;

/**
 * How one cell has changed. A number is added to the old number, and 0 means that the cell has not changed, whatever
 * its type. A number in an array replaces the old value. Any other value replaces the old value too.
 */
type Change = Cell | [number];

export interface Patch {
  /** The keys of the rows that were removed. */
  gone?: string[] | undefined;
  /** For each column, the changes of the remaining rows, in the order in which the rows were added. 0 means none. */
  changed?: (Change[] | 0)[] | undefined;
  added?: [key: string, ...cells: Cell[]][] | undefined;
}

function changeOf(before: Cell, after: Cell): Change {
  if (before === after) return 0;
  if (typeof after !== 'number') return after;
  return Number.isInteger(before) && Number.isInteger(after) ? after - (before as number) : [after];
}

function changed(before: Cell, change: Change): Cell {
  if (change === 0) return before;
  if (Array.isArray(change)) return change[0];
  return typeof change === 'number' ? (before as number) + change : change;
}

/** Returns the patch that turns `before` into `after`. Returns undefined if the two tables have the same rows. */
export function patchOf(before: Table, after: Table): Patch | undefined {
  const gone = [...before.keys()].filter((key) => !after.has(key));
  const kept = [...before].flatMap(([key, cells]) =>
    after.has(key) ? [[cells, after.get(key)!] as const] : [],
  );
  const columns = (kept[0]?.[1] ?? []).map((_, column) => {
    const changes = kept.map(([old, cells]) => changeOf(old[column] ?? null, cells[column] ?? null));
    return changes.some((change) => change !== 0) ? changes : 0;
  });
  const added = [...after]
    .filter(([key]) => !before.has(key))
    .map(([key, cells]): [string, ...Cell[]] => [key, ...cells]);
  const patch: Patch = {
    gone: gone.length > 0 ? gone : undefined,
    changed: columns.some(Boolean) ? columns : undefined,
    added: added.length > 0 ? added : undefined,
  };
  return (patch.gone ?? patch.changed ?? patch.added) && patch;
}

/** Returns a new table, which is `before` with the patch applied. */
export function patched(before: Table, { gone = [], changed: columns = [], added = [] }: Patch = {}): Table {
  const table = new Map(before);
  for (const key of gone) table.delete(key);
  if (columns.length > 0)
    [...table].forEach(([key, cells], row) =>
      table.set(
        key,
        cells.map((cell, column) => {
          const change = (columns[column] || [])[row];
          return change === undefined ? cell : changed(cell, change);
        }),
      ),
    );
  for (const [key, ...cells] of added) table.set(key, cells);
  return table;
}
