// The baseline for the console's figures: an unmodified Ink program that draws a full screen of rows with a cursor.
import '../../src/cli/polyfills.js';
import { Box, render, Text, useInput } from 'ink';
import { createElement, useState } from 'react';
import { RENDER_OPTIONS } from '../../src/ui/ink/options.js';

const { columns, rows: height } = process.stdout;

function Rows() {
  const [cursor, setCursor] = useState(0);
  useInput((key) => setCursor((row) => (row + (key === 'j' ? 1 : height - 1)) % height));
  const line = (row) => `${row === cursor ? '›' : ' '} row ${row} `.padEnd(columns, 'the quick brown fox ');
  const rows = Array.from({ length: height }, (_, row) =>
    createElement(Text, { key: row, inverse: row === cursor }, line(row)),
  );
  return createElement(Box, { flexDirection: 'column' }, rows);
}

render(createElement(Rows), RENDER_OPTIONS);
