import fc from 'fast-check';
import { expect, test } from 'vitest';
import lineUpdate from '../../../src/ui/ink/line-update.js';

/** What a terminal's line holds after these writes, for the few codes that an update uses. */
function play(...writes) {
  let cells = [];
  for (const written of writes) {
    let [column, style] = [0, ''];
    for (const [index, part] of written.split('\x1b[').entries()) {
      const [, number, code, text] = index === 0 ? [, , , part] : /^(\d*)([GKm])(.*)$/s.exec(part); // eslint-disable-line no-sparse-arrays
      if (code === 'G') column = number - 1;
      if (code === 'K') cells = cells.slice(0, column);
      if (code === 'm') style = number === '0' ? '' : style + number;
      for (const character of text) cells[column++] = character + style;
    }
    expect(style).toBe('');
  }
  return cells;
}

test('an update turns any line into any other', () => {
  const span = fc.tuple(
    fc.constantFrom('a', 'b', '│', ' '.repeat(12), '邮'),
    fc.constantFrom('', '\x1b[2m', '\x1b[1m\x1b[36m'),
  );
  const line = fc
    .array(span, { maxLength: 8 })
    .map((spans) => spans.map(([text, style]) => (style ? `${style}${text}\x1b[0m` : text)).join(''));
  fc.assert(
    fc.property(line, line, line, line, (start, before, after, end) => {
      const [previous, next] = [start + before + end, start + after + end];
      expect(play(previous, lineUpdate(previous, next))).toEqual(play(next));
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test('it sends only the cells that changed', () => {
  const line = (age) => `${'x'.repeat(90)}${age}s${'y'.repeat(100)}`;
  expect(lineUpdate(line(41), line(42))).toBe('\x1b[92G2');
});
