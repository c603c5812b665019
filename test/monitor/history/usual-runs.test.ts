import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { HistoryFolder } from '../../../src/monitor/history/files/folder.js';
import { HistoryWriter } from '../../../src/monitor/history/files/writer.js';
import { pastRunsIn } from '../../../src/monitor/history/replay/usual-runs.js';
import { HOUR, MINUTE } from '../../support/ordinary-day.js';
import { tempFolder } from '../../support/resources.js';
import { range } from '../../support/seed.js';

const START = Date.UTC(2026, 0, 1);
const NOW = START + 24 * HOUR;

/** Writes as one recorder. Each run's time in milliseconds is the number of its minute. */
function record(root, minutes, runsPerMinute = 1) {
  const folder = new HistoryFolder(root, { label: 'redis://example:6379/0', prefix: 'rq' }, []);
  const writer = new HistoryWriter(folder, 'detail');
  for (const number of minutes) {
    const minute = START + number * MINUTE;
    const functions = [['app.task', 'q', runsPerMinute, 0, 0, range(runsPerMinute, () => number)]];
    writer.append(minute, [{ type: 'runs', time: minute, minute, functions, causes: [] }]);
  }
  return folder;
}

const runTimes = async (folder) => (await pastRunsIn(folder, NOW)).get('app.task').map(({ ms }) => ms);

test('the usual run times are spread evenly over the last four recorded hours', async () => {
  const times = await runTimes(record(tempFolder(), range(360), 50));
  expect(times).toHaveLength(500);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
  const perHour = range(6, (hour) => times.filter((minute) => Math.floor(minute / 60) === hour).length);
  expect(perHour.map((count) => Math.round(count / 25))).toEqual([0, 0, 5, 5, 5, 5]);
});

test('a minute that two recorders have seen is used once', async () => {
  const root = tempFolder();
  record(root, [1, 2, 3]);
  expect(await runTimes(record(root, [2, 3, 4]))).toEqual([1, 2, 3, 4]);
});

test('a damaged file, and a file from a later release, cost only their own runs', async () => {
  const root = tempFolder();
  const folder = record(root, [1, 2]);
  const [path] = folder.files().map((file) => file.path);
  const text = readFileSync(path, 'utf8');
  const later = text.replace('"version":1', '"version":2').replaceAll(`${START + MINUTE}`, `${START}`);
  writeFileSync(path.replace(folder.writer, 'later'), later);
  writeFileSync(`${path.replace(folder.writer, 'broken')}.gz`, 'This is not gzip.');
  writeFileSync(`${path.replace(folder.writer, 'torn')}.gz`, gzipSync(text).subarray(0, 30));
  writeFileSync(path, `${text}{"type":"runs","ti`);
  expect(await runTimes(folder)).toEqual([1, 2]);
});
