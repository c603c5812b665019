// A large fleet is read in turns. Nothing on screen may go stale, and nothing off screen be missed.
import { expect, test } from 'vitest';
import { Poller } from '../../../src/monitor/live/poller.js';
import { infoField } from '../../support/inspect.js';
import { openMonitor } from '../../support/monitor.js';
import { startRedis } from '../../support/redis.js';
import { defer } from '../../support/resources.js';
import { addFailed, addPending, addWorker, inBulk, seed } from '../../support/seed.js';
import { until } from '../../support/until.js';

const [QUEUES, WORKERS] = [200, 800];
const ON_SCREEN = { queues: ['q0'], workers: ['w0'] };

async function largeFleet() {
  const server = await startRedis();
  await inBulk(server, WORKERS, (pipeline, index) => {
    const queue = `q${index % QUEUES}`;
    addWorker(pipeline, `w${index}`, { queues: queue });
    if (index === 153) addPending(pipeline, 'first', { queue });
    addFailed(pipeline, `f${index}`, { queue, time: Date.now() - 1000 * (index + 60) });
  });
  const monitor = await openMonitor(server, { live: true });
  // The first look learns the names, and the second their fingerprints.
  await monitor.overview(ON_SCREEN);
  await monitor.overview(ON_SCREEN);
  return { server, monitor };
}

const named = (items, name) => items.find((item) => item.name === name);

test('a poll reads what is on screen and what has changed, at a fraction of the cost of reading all', async () => {
  const { server, monitor } = await largeFleet();
  const commands = async () => Number(await infoField(server, 'total_commands_processed'));
  const costOf = async (onScreen) => {
    const before = await commands();
    const overview = await monitor.overview(onScreen);
    return { overview, cost: (await commands()) - before };
  };
  await seed(server, (pipeline) => {
    addPending(pipeline, 'new', { queue: 'q150' });
    addFailed(pipeline, 'late', { queue: 'q151' });
    // Its size stays the same.
    addPending(pipeline.lpop('rq:queue:q153'), 'old', { queue: 'q153', time: 1e12 });
    addWorker(pipeline, 'born', { queues: 'q152' });
    pipeline.hset('rq:worker:w0', 'successful_job_count', 7);
  });
  const { overview, cost } = await costOf(ON_SCREEN);
  expect(named(overview.queues, 'q150').counts.pending).toBe(1);
  expect(named(overview.queues, 'q151').counts.failed).toBe(WORKERS / QUEUES + 1);
  expect(named(overview.queues, 'q153').oldestPendingAt).toBe(1e12);
  expect(named(overview.workers, 'w0').totals.finished).toBe(7);
  expect(overview.workers).toHaveLength(WORKERS + 1);
  expect(cost).toBeLessThan((await costOf(undefined)).cost / 2);
});

test('a death off screen shows, and so does a new failure in a queue that was at rest', async () => {
  const { server, monitor } = await largeFleet();
  const updates = [];
  const pages = [{ view: { state: 'failed' }, from: 0, to: 3 }];
  const poller = new Poller(monitor, 100, {
    demand: () => ({ pages, onScreen: ON_SCREEN, retained: [], frozen: false }),
    deliver: (update) => update.status && updates.push(update),
    fail: (problem) => expect.fail(problem.message),
  });
  void poller.run();
  defer(() => poller.stop());
  const newest = () => updates.at(-1).pages[0].jobs.map(({ ref }) => ref.id);
  await until(() => updates.length >= 3);
  expect(newest()).toEqual(['f0', 'f1', 'f2']);

  await seed(server, (pipeline) =>
    addFailed(pipeline, 'late', { queue: 'q151', time: Date.now() }).del('rq:worker:w400'),
  );
  await expect.poll(newest).toEqual(['late', 'f0', 'f1']);
  await expect.poll(() => named(updates.at(-1).status.overview.workers, 'w400').health).toBe('dead');
});
