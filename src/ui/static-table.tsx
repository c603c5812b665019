import { renderToString, Text } from 'ink';
import Table from 'ink-table';
import { createElement, type PropsWithChildren, type ReactElement } from 'react';
import { clamp } from '../util/collections.js';
import { theme } from './theme.js';

/**
 * Renders a command's table for a terminal. The cells must be aligned already. The header is dim, as in the console.
 */
export function renderTable([headers = [], ...rows]: string[][]): string {
  // ink-table pads each cell by its string length, which is wrong for characters that are two columns wide. To avoid
  // that padding, each cell that ink-table gets contains only its row number. This component draws the real text
  // instead of that number.
  function Cell({ children, column = 0 }: PropsWithChildren<{ column?: number }>): ReactElement {
    return <Text>{rows[Number(children)]![column]}</Text>;
  }
  function Header({ column = 0 }: PropsWithChildren<{ column?: number }>): ReactElement {
    return <Text>{theme.styled(headers[column]!, 'dim')}</Text>;
  }
  const data = rows.map((_, row) => Object.fromEntries(headers.map((header) => [header, row])));
  const table = createElement(Table<Record<string, number>>, {
    data,
    columns: headers,
    header: Header,
    cell: Cell,
    skeleton: () => <></>,
  });
  return renderToString(table, { columns: clamp(headers.join('').length, 1, 10_000) });
}
