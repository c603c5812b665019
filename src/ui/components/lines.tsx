import { Box, Text } from 'ink';
import type { ReactElement } from 'react';
import { type Line, paint } from '../line.js';
import type { Rect } from '../rect.js';

interface LinesProps {
  rect: Rect;
  lines: Line[];
}

/** Draws lines of text at a position on the screen. The lines cover anything that was drawn there before. */
export function Lines({ rect, lines }: LinesProps): ReactElement {
  return (
    <Box position="absolute" left={rect.x} top={rect.y} width={rect.width} flexDirection="column">
      {lines.slice(0, rect.height).map((line, row) => (
        <Text key={row}>{paint(line, rect.width)}</Text>
      ))}
    </Box>
  );
}
