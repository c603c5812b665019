import type { ReactElement } from 'react';
import { Frame } from '../components/frame.js';
import { hintLine, hintsFor } from '../keymap/hints.js';
import { bodyRect } from '../layout.js';
import type { Line } from '../line.js';
import { BORDERS, innerHeight } from '../rect.js';
import type { Dialog } from '../state/acting/dialog.js';
import type { UiState } from '../state/state.js';
import { contentOf } from './dialog-content.js';

export function DialogBox({ state, dialog }: { state: UiState; dialog: Dialog }): ReactElement {
  const body = bodyRect(state);
  // The panes are normally visible on both sides of the dialog. If fewer than 12 columns would be left for the panes,
  // the panes would be unreadable, so the dialog takes the full width instead.
  const preferred = dialog.kind === 'reclaim' ? 100 : 76;
  const width = body.width < preferred + 12 ? body.width : preferred;
  // Reserve two columns of margin on each side. Also reserve three rows: two blank lines, and the line that lists the
  // keyboard keys.
  const room = { width: width - BORDERS - 4, height: innerHeight(body) - 3 };
  const { title, lines } = contentOf(state, dialog, room);
  const keys = state.prompt ? [] : [' ', ...hintLine(hintsFor(state))];
  const padded = [[], ...squeezed(lines, room.height).map((line) => ['  ', ...line]), [], keys];
  const height = padded.length + BORDERS;
  const rect = {
    x: Math.floor((body.width - width) / 2),
    y: body.y + Math.floor((body.height - height) / 2),
    width,
    height,
  };
  return <Frame rect={rect} title={[[title, 'title']]} focused lines={padded} />;
}

/**
 * Shortens a dialog's text to fit. Blank lines are removed first, and then lines from the middle. The last lines are
 * kept because they say what to type.
 */
function squeezed(lines: Line[], height: number): Line[] {
  const dense = lines.length > height ? lines.filter((line) => line.length > 0) : lines;
  return dense.length > height ? [...dense.slice(0, height - 4), [['…', 'dim']], ...dense.slice(-3)] : dense;
}
