import { appendFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { HistoryFolder } from '../../../src/monitor/history/files/folder.js';
import { tidy } from '../../../src/monitor/history/files/tidy.js';
import { HistoryWriter } from '../../../src/monitor/history/files/writer.js';
import { historyFiles, historyText } from '../../support/history.js';
import { HOUR } from '../../support/ordinary-day.js';
import { tempFolder } from '../../support/resources.js';
import { range } from '../../support/seed.js';

test('a compressed file has the header and every whole line, and each type of line keeps its order', async () => {
  const [root, start] = [tempFolder(), (Math.floor(Date.now() / HOUR) - 3) * HOUR];
  const folder = new HistoryFolder(root, { label: 'redis://example:6379/0', prefix: 'rq' }, []);
  const writer = new HistoryWriter(folder, 'detail');
  for (const time of range(300, (index) => start + 1000 * index))
    writer.append(time, [
      { type: 'state', time, after: null, tables: { queues: { added: [['é'.repeat(500)]] } } },
      { type: 'runs', time, minute: time, functions: [], causes: [] },
    ]);
  const lines = historyText(root).trimEnd().split('\n');
  appendFileSync(historyFiles(root)[0], '{"type":"state","ti');

  await tidy(folder, start + 2 * HOUR);
  expect(historyFiles(root)).toEqual([expect.stringMatching(/\.gz$/)]);
  const ofType = (type) => lines.filter((line) => JSON.parse(line).type === type);
  expect(historyText(root)).toBe(`${['header', 'state', 'runs'].flatMap(ofType).join('\n')}\n`);
});
