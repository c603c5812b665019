import type { ReactElement } from 'react';
import { shownJob } from '../../monitor/lists/masked.js';
import { remarkOn, stateOfNode, TREE_IS_CUT, type TreeLine } from '../../monitor/lists/tree.js';
import { plural } from '../../util/format.js';
import { shortCall, shortId } from '../components/cells.js';
import { type Column, tabulate } from '../components/columns.js';
import { Frame } from '../components/frame.js';
import { LIST_MARGINS, listMessage, listPosition, listRow, READING } from '../components/list.js';
import { bodyRect } from '../layout.js';
import { narrowingNotes } from '../panes/pane.js';
import { innerHeight, innerWidth } from '../rect.js';
import { cursorOf, treeOf } from '../state/lists.js';
import type { UiState } from '../state/state.js';
import type { Style } from '../theme.js';

const STATE_STYLES: Record<string, Style> = {
  failed: 'danger',
  canceled: 'danger',
  missing: 'danger',
  finished: 'good',
  started: 'accent',
};

export function TreeScreen({ state }: { state: UiState }): ReactElement {
  const [tree, rect, cursor] = [treeOf(state), bodyRect(state), cursorOf(state, 'tree')];
  const [width, height] = [innerWidth(rect), innerHeight(rect)];
  const columns: Column<TreeLine>[] = [
    {
      cell: ({ branch, node }) => [
        [branch, 'dim'],
        [shortId(node.id), node.id === tree?.id ? 'bold' : undefined],
      ],
      max: Math.floor(width / 2),
    },
    { cell: ({ node }) => [[stateOfNode(node), STATE_STYLES[stateOfNode(node)]]] },
    {
      cell: ({ node, repeated }) => (node.job && !repeated ? shortCall(shownJob(node.job, state)) : []),
      grows: true,
    },
    { cell: (line) => [[remarkOn(line) ?? '', line.node.trouble ? 'alarm' : 'dim']] },
  ];
  const { lines } = tabulate(
    columns,
    tree?.lines.slice(cursor.top, cursor.top + height) ?? [],
    width - LIST_MARGINS,
  );
  return (
    <Frame
      rect={rect}
      title={[
        ['Tree', 'title'],
        tree ? ` of ${shortId(tree.id)}, ${plural(tree.nodes.length, 'job')}` : '',
        [tree?.truncated ? `. ${TREE_IS_CUT}` : '', 'warn'],
        ...narrowingNotes(undefined, state.names.tree),
      ]}
      note={listPosition(cursor, tree?.lines.length ?? 0, height)}
      focused
      lines={
        tree
          ? lines.map((line, row) =>
              listRow(line, width, { selected: cursor.top + row === cursor.index, focused: true }),
            )
          : listMessage(READING, width)
      }
    />
  );
}
