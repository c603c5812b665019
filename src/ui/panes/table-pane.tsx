import type { ReactElement } from 'react';
import { type Column, tabulate } from '../components/columns.js';
import { Frame } from '../components/frame.js';
import { LIST_MARGINS, listMessage, listPosition, listRow } from '../components/list.js';
import { listHeight } from '../layout.js';
import type { Line } from '../line.js';
import { innerWidth } from '../rect.js';
import { activeList, cursorOf } from '../state/lists.js';
import type { TableId } from '../state/places.js';
import type { UiState } from '../state/state.js';
import { narrowingNotes, type PaneProps } from './pane.js';

interface TablePaneProps<Row> extends PaneProps {
  list: TableId;
  title: Line;
  columns: Column<Row>[];
  rows: Row[];
  /** A message to show instead of the table. */
  message?: string | undefined;
}

/** Draws a table: a list that has a header, and whose rows are all in memory. */
export function TablePane<Row>({
  state,
  rect,
  list,
  title,
  columns,
  rows,
  message,
}: TablePaneProps<Row>): ReactElement {
  const [width, height] = [innerWidth(rect), listHeight(state, list)];
  const cursor = cursorOf(state, list);
  const focused = activeList(state) === list;
  const { top } = cursor;
  const { header, lines } = tabulate(columns, rows.slice(top, top + height), width - LIST_MARGINS);
  // The queues pane shows its cursor even when another pane has the focus. The other panes show only the data of the
  // selected queue, so the user must be able to see which queue that is.
  const showsCursor = (focused || list === 'queues') && !cursor.lost;
  const body = lines.map((line, row) =>
    listRow(line, width, { selected: showsCursor && top + row === cursor.index, focused }),
  );
  return (
    <Frame
      rect={rect}
      title={[...title, ...arrangement(state, list)]}
      note={listPosition(cursor, rows.length, height)}
      focused={focused}
      lines={message ? listMessage(message, width) : [listRow(header, width), ...body]}
    />
  );
}

function arrangement({ orders, names }: UiState, table: TableId): Line {
  return [[orders[table] ? ` ↓${orders[table]}` : '', 'accent'], ...narrowingNotes(undefined, names[table])];
}
