import { expect, test } from 'vitest';
import { loadCatalog } from '../../src/monitor/select.js';
import { openMonitor } from '../support/monitor.js';
import { addFailed, seed, withFailures } from '../support/seed.js';

test('since: and before: go on being judged as jobs age', async () => {
  const server = await withFailures(1);
  const monitor = await openMonitor(server);
  const views = ['since:1h', 'before:1h'].map((filter) => ({ state: 'failed', filter }));
  const catalogs = await Promise.all(views.map((view) => loadCatalog(monitor, view)));
  const counts = () => catalogs.map((catalog, index) => catalog.refs(views[index]).length);
  expect(counts()).toEqual([1, 0]);
  monitor.now = () => Date.now() + 7_200_000;
  await expect.poll(counts).toEqual([0, 1]);
});

test('before a plan, a job that is kept for ever and has failed again gets its new cause', async () => {
  const server = await withFailures(1, () => ({ ttl: -1 }));
  const monitor = await openMonitor(server);
  const view = { state: 'failed' };
  const catalog = await loadCatalog(monitor, view);
  await seed(server, (pipeline) =>
    addFailed(pipeline, 'f0', { ttl: -1, trace: 'OSError: new', time: Date.now() }),
  );
  await catalog.sync(true);
  expect(catalog.groups(view, monitor.now())).toMatchObject([{ type: 'OSError', count: 1 }]);
});
