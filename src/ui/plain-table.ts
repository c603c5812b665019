// Formats a command's table as plain text. This file does not load Ink or React, because loading them would take longer
// than running the command itself.
import { sum } from '../util/collections.js';
import { fit, plainText, widthOf } from './line.js';

interface StaticColumn {
  header: string;
  align?: 'right' | undefined;
}

const GAP = '  ';

/**
 * Pads each cell to the width of its column, and returns the header row followed by the data rows. If the table is
 * wider than the terminal, the widest column is made narrower.
 */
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
