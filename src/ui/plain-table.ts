// A command's table as plain text. It loads neither Ink nor React, which would take longer than the command.
import { sum } from '../util/collections.js';
import { fit, plainText, widthOf } from './line.js';

interface StaticColumn {
  header: string;
  align?: 'right' | undefined;
}

const GAP = '  ';

/** The cells, with the header's first, each padded to its column. On a terminal, the widest column gives way. */
export function alignCells(columns: StaticColumn[], rows: string[][], terminalWidth = Infinity): string[][] {
  const widths = columns.map(({ header }, column) =>
    rows.reduce((most, row) => Math.max(most, widthOf([row[column] ?? ''])), header.length),
  );
  const excess = (): number => sum(widths) + GAP.length * (widths.length - 1) - terminalWidth;
  while (excess() > 0 && Math.max(...widths) > 12) widths[widths.indexOf(Math.max(...widths))]!--;
  return [columns.map(({ header }) => header), ...rows].map((row) =>
    columns.map(
      ({ align }, column) =>
        (column > 0 ? GAP : '') + plainText(fit([row[column]?.trim() ?? ''], widths[column]!, align)),
    ),
  );
}

export function plainTable(cells: string[][]): string {
  return cells.map((row) => row.join('').trimEnd()).join('\n');
}
