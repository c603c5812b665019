// The floor: Ink with nothing of rqtop's, drawing a full screen of plain rows with a cursor.
import { Box, render, Text, useInput } from 'ink';
import { createElement, useState } from 'react';
import '../../src/cli/polyfills.ts';

function Rows() {
  const [cursor, setCursor] = useState(0);
  useInput((key) => setCursor((row) => (row + (key === 'j' ? 1 : 49)) % 50));
  const line = (row) => `${row === cursor ? '›' : ' '} row ${row} `.padEnd(200, 'the quick brown fox ');
  const rows = Array.from({ length: 50 }, (_, row) =>
    createElement(Text, { key: row, inverse: row === cursor }, line(row)),
  );
  return createElement(Box, { flexDirection: 'column' }, rows);
}

render(createElement(Rows), {
  interactive: true,
  alternateScreen: true,
  incrementalRendering: true,
  maxFps: 120,
});
