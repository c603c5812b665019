import { expect, test } from 'vitest';
import { LIMITS } from '../../../src/model/limits.js';
import { ConsoleLists } from '../../../src/monitor/lists/console-lists.js';
import { loadIndex } from '../../../src/monitor/lists/select.js';
import { listedIds } from '../../support/cli.js';
import { openMonitor } from '../../support/monitor.js';
import { startRedis } from '../../support/redis.js';
import { defer } from '../../support/resources.js';
import { addFailed, addJob, seconds, seed, withFailures } from '../../support/seed.js';

test('since: and before: go on being judged as jobs age', async () => {
  const server = await withFailures(1);
  const monitor = await openMonitor(server);
  const views = ['since:1h', 'before:1h'].map((filter) => ({ state: 'failed', filter }));
  const indexes = await Promise.all(views.map((view) => loadIndex(monitor, view)));
  const counts = () => indexes.map((catalog, index) => catalog.refs(views[index]).length);
  expect(counts()).toEqual([1, 0]);
  monitor.now = () => Date.now() + 7_200_000;
  await expect.poll(counts).toEqual([0, 1]);
});

test('before a plan, a job that is kept for ever and has failed again gets its new cause', async () => {
  const server = await withFailures(1, () => ({ ttl: -1 }));
  const monitor = await openMonitor(server);
  const view = { state: 'failed' };
  const catalog = await loadIndex(monitor, view);
  await seed(server, (pipeline) =>
    addFailed(pipeline, 'f0', { ttl: -1, trace: 'OSError: new', time: Date.now() }),
  );
  await catalog.sync(true);
  expect(catalog.groups(view, monitor.now())).toMatchObject([{ type: 'OSError', count: 1 }]);
});

test('a scheduled job has no age until it is due', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => {
    for (const [id, offset] of Object.entries({ due: -60, later: 3600 }))
      addJob(pipeline, id, { status: 'scheduled' }).zadd('rq:scheduled:default', seconds(offset), id);
  });
  expect(await listedIds(server, 'scheduled', '--filter', 'since:5m')).toEqual(['due']);
  expect(await listedIds(server, 'scheduled', '--filter', '-since:5m')).toEqual([]);
});

test('the catalog of an error group is kept, however many jobs have failed', async () => {
  const lists = new ConsoleLists(
    await openMonitor(await withFailures(LIMITS.sortedByEndTime + 1)),
    () => undefined,
  );
  defer(() => lists.indexes.keepOnly([]));
  const view = { state: 'failed', causeId: 'abc123' };
  const catalog = lists.indexes.open(view);
  lists.keepOnly([view]);
  expect(lists.indexes.open(view)).toBe(catalog);
});

test("a group's histogram moves on after its failures have stopped", async () => {
  const monitor = await openMonitor(await withFailures(2, undefined, 3_600_000));
  const view = { state: 'failed' };
  const catalog = await loadIndex(monitor, view);
  const firstBin = (now) => catalog.groups(view, now)[0].histogram[0];
  expect(firstBin(monitor.now())).toBe(1);
  await expect.poll(() => firstBin(monitor.now() + 30 * 86_400_000)).toBe(2);
});

test('a long list of failures is first grouped from a fair sample, marked so, and then exactly', async () => {
  // Reading job list by job list, or newest first, would put a smaller cause first.
  const causeOf = (index) => (index % 4 === 0 ? 'OSError' : index < 8000 ? 'KeyError' : 'TypeError');
  const server = await withFailures(11_000, (index) => ({
    queue: `q${index % 4}`,
    trace: `${causeOf(index)}: no`,
  }));
  const exact = { KeyError: 6000, OSError: 2750, TypeError: 2250 };
  const view = { state: 'failed' };
  const pages = [];
  const lists = new ConsoleLists(await openMonitor(server), () => pages.push(lists.errors(view)));
  defer(() => lists.indexes.keepOnly([]));
  lists.errors(view);
  await expect.poll(() => lists.errors(view).progress).toBeUndefined();

  const first = pages.find(({ groups }) => groups.length > 0);
  expect(first.estimated).toBe(true);
  expect(first.progress.done).toBeLessThan(3000);
  expect(first.groups.map(({ type }) => type)).toEqual(Object.keys(exact));
  for (const { type, count } of first.groups) expect(count / exact[type]).toBeCloseTo(1, 1);
  const last = lists.errors(view);
  expect(last.estimated).toBe(false);
  expect(Object.fromEntries(last.groups.map(({ type, count }) => [type, count]))).toEqual(exact);
});
