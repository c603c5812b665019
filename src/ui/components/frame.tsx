import type { ReactElement } from 'react';
import { fit, type Line, widthOf } from '../line.js';
import { innerHeight, innerWidth, type Rect } from '../rect.js';
import type { Style } from '../theme.js';
import { Lines } from './lines.js';

interface FrameProps {
  rect: Rect;
  title: Line;
  /** Text to show at the right end of the top border. */
  note?: string | undefined;
  focused: boolean;
  lines: Line[];
}

/** Draws a box with a title in its top border. Ink's own borders cannot contain a title. */
export function Frame({ rect, title, note, focused, lines }: FrameProps): ReactElement {
  const style: Style = focused ? 'accent' : 'dim';
  const width = innerWidth(rect);
  const heading = fit([' ', ...title, ' '], Math.min(width, widthOf(title) + 2));
  const room = width - widthOf(heading);
  const tail = note && room >= note.length + 4 ? ` ${note} ─` : '';
  const [left, right] = rect.joinsAbove ? ['├', '┤'] : ['╭', '╮'];

  const top: Line = [[left, style], ...heading, ['─'.repeat(room - tail.length) + tail + right, style]];
  const body = Array.from({ length: innerHeight(rect) }, (_, row): Line => [
    ['│', style],
    ...fit(lines[row] ?? [], width),
    ['│', style],
  ]);
  const bottom: Line[] = rect.joinsBelow ? [] : [[[`╰${'─'.repeat(width)}╯`, style]]];
  return <Lines rect={rect} lines={[top, ...body, ...bottom]} />;
}
