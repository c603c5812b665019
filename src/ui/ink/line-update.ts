// In the bundle, this module replaces Ink's line-update.js, which redraws a line from its first change to its end. This
// module redraws only the cells that changed, so a change in the left pane does not redraw the right pane.
// docs/bundle.md gives the measured gain.
import { RESET } from '../theme.js';
import { isSimple, STYLE_CODE } from './width.js';

const ERASE_TO_END = '\x1b[K';
/**
 * If at most this many unchanged cells lie between two changes, those cells are sent again. An escape code that moves
 * the cursor past them would need about the same number of bytes.
 */
const SHORT_GAP = 8;

interface Cells {
  text: string;
  /** The style escape codes that apply to each character of `text`. */
  styles: string[];
}

function moveTo(column: number): string {
  return `\x1b[${column + 1}G`;
}

function cellsOf(line: string): Cells {
  const cells: Cells = { text: '', styles: [] };
  let style = '';
  line.split(STYLE_CODE).forEach((part, index) => {
    if (index % 2 === 1) style = part === RESET ? '' : style + part;
    else for (cells.text += part; cells.styles.length < cells.text.length;) cells.styles.push(style);
  });
  return cells;
}

export default function lineUpdate(previous: string, next: string): string {
  const [before, after] = [cellsOf(previous), cellsOf(next)];
  // Terminals disagree on the width of characters such as emoji, so the columns after such a character are not
  // known. In that case the whole line is sent.
  if (!isSimple(before.text) || !isSimple(after.text)) return moveTo(0) + ERASE_TO_END + next;

  let update = after.text.length < before.text.length ? moveTo(after.text.length) + ERASE_TO_END : '';
  let style = '';
  let cursor = -Infinity;
  for (let column = 0; column < after.text.length; column++) {
    if (after.text[column] === before.text[column] && after.styles[column] === before.styles[column])
      continue;
    if (column - cursor > SHORT_GAP) update += moveTo((cursor = column));
    for (; cursor <= column; cursor++) {
      const wanted = after.styles[cursor]!;
      if (wanted !== style) update += (style && RESET) + (style = wanted);
      update += after.text[cursor];
    }
  }
  return update + (style && RESET);
}
