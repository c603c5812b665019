import { renderToString, Text } from 'ink';
import Table from 'ink-table';
import { createElement, type PropsWithChildren, type ReactElement } from 'react';
import { clamp, sum } from '../util/collections.js';
import { fit, plainText, widthOf } from './line.js';

interface StaticColumn {
  header: string;
  align?: 'right';
}

const GAP = 2;

/** A table for a command's output. On a terminal, the widest column gives way to fit it. */
export function renderTable(columns: StaticColumn[], rows: string[][], terminalWidth = Infinity): string {
  const widths = columns.map(({ header }, column) =>
    rows.reduce((most, row) => Math.max(most, widthOf([row[column] ?? ''])), header.length),
  );
  const excess = (): number => sum(widths) + GAP * (widths.length - 1) - terminalWidth;
  while (excess() > 0 && Math.max(...widths) > 12) widths[widths.indexOf(Math.max(...widths))]!--;

  // ink-table pads by string length, so each cell is padded again, by display width.
  function Cell({ children, column = 0 }: PropsWithChildren<{ column?: number }>): ReactElement {
    const fitted = fit(
      [typeof children === 'string' ? children.trim() : ''],
      widths[column] ?? 0,
      columns[column]?.align,
    );
    return <Text>{' '.repeat(column > 0 ? GAP : 0) + plainText(fitted)}</Text>;
  }
  const headers = columns.map(({ header }) => header);
  const data = rows.map((row) =>
    Object.fromEntries(headers.map((header, column) => [header, row[column] ?? ''])),
  );
  const table = createElement(Table<Record<string, string>>, {
    data,
    columns: headers,
    header: Cell,
    cell: Cell,
    skeleton: () => <></>,
  });
  return renderToString(table, { columns: clamp(sum(widths) + GAP * widths.length, 1, 10_000) });
}
