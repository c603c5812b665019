// A large fleet is read in turns. Nothing on screen may go stale, and nothing off screen be missed.
import { expect, test } from 'vitest';
import { Poller } from '../../../src/monitor/live/poller.js';
import { infoField } from '../../support/inspect.js';
import { openMonitor } from '../../support/monitor.js';
import { startProxy } from '../../support/proxy.js';
import { startRedis } from '../../support/redis.js';
import { defer } from '../../support/resources.js';
import { addFailed, addJob, addPending, addWorker, inBulk, seconds, seed } from '../../support/seed.js';
import { openConsole } from '../../support/terminal.js';
import { until } from '../../support/until.js';
import { listenAs } from '../../support/workers.js';

// Up to this number of queues, each poll checks the fingerprints of all of them.
const [QUEUES, WORKERS] = [100, 800];
const ON_SCREEN = { queues: ['q0'], workers: ['w0'] };

async function largeFleet(prepare = () => undefined) {
  const server = await startRedis();
  await inBulk(server, WORKERS, (pipeline, index) => {
    const queue = `q${index % QUEUES}`;
    addWorker(pipeline, `w${index}`, { queues: queue });
    if (index === 53) addPending(pipeline, 'first', { queue });
    addFailed(pipeline, `f${index}`, { queue, time: Date.now() - 1000 * (index + 60) });
  });
  await prepare(server);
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
    addPending(pipeline, 'new', { queue: 'q50' });
    addFailed(pipeline, 'late', { queue: 'q51' });
    // Its size stays the same.
    addPending(pipeline.lpop('rq:queue:q53'), 'old', { queue: 'q53', time: 1e12 });
    addWorker(pipeline, 'born', { queues: 'q52' });
    pipeline.hset('rq:worker:w0', 'successful_job_count', 7);
  });
  const { overview, cost } = await costOf(ON_SCREEN);
  expect(named(overview.queues, 'q50').counts.pending).toBe(1);
  expect(named(overview.queues, 'q51').counts.failed).toBe(WORKERS / QUEUES + 1);
  expect(named(overview.queues, 'q53').oldestPendingAt).toBe(1e12);
  expect(named(overview.workers, 'w0').totals.finished).toBe(7);
  expect(overview.workers).toHaveLength(WORKERS + 1);
  expect(cost).toBeLessThan((await costOf(undefined)).cost / 3);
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
    addFailed(pipeline, 'late', { queue: 'q51', time: Date.now() }).del('rq:worker:w400'),
  );
  await expect.poll(newest).toEqual(['late', 'f0', 'f1']);
  await expect.poll(() => named(updates.at(-1).status.overview.workers, 'w400').health).toBe('dead');
});

test('a change that no write to its queue causes is seen too', async () => {
  let listener;
  const soon = seconds(5);
  const { server, monitor } = await largeFleet(async (own) => {
    listener = await listenAs(own, 'w300');
    await seed(own, (pipeline) => {
      addJob(pipeline, 'done', { queue: 'q60', status: 'finished' }).zadd(
        'rq:finished:q60',
        soon,
        'done',
        5,
        'expired',
      );
      addJob(pipeline, 'due', { queue: 'q61', status: 'scheduled' }).zadd(
        'rq:scheduled:q61',
        soon - 4,
        'due',
      );
      addJob(pipeline, 'parent', { queue: 'q70', status: 'queued' });
      addJob(pipeline, 'child', { queue: 'q62', status: 'deferred', dependency_ids: '["parent"]' })
        .sadd('rq:job::child:dependencies', 'parent')
        .zadd('rq:deferred:q62', 0, 'child');
      pipeline.hset('rq:worker:w300', 'version', '2.10.0');
    });
  });
  const facts = async () => {
    const { queues, workers } = await monitor.overview(ON_SCREEN);
    const [{ counts }, { overdue }, { blocked }] = ['q60', 'q61', 'q62'].map((name) => named(queues, name));
    return [
      counts.finished,
      overdue,
      blocked,
      named(workers, 'w300').health,
      named(workers, 'w301').totals.finished,
    ];
  };
  expect((await facts()).slice(2)).toEqual([0, 'ok', 0]);
  listener.disconnect();
  await seed(server, (pipeline) =>
    pipeline.hset('rq:job:parent', 'status', 'failed').hset('rq:worker:w301', 'successful_job_count', 1),
  );
  // The turn of a complete read comes only after 30 s, which is longer than this wait.
  await expect.poll(facts, { timeout: 15_000, interval: 300 }).toEqual([0, 1, 1, 'unreachable', 1]);
});

test('while Redis is slow, the console says so and polls less often, and then recovers', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => addFailed(pipeline, 'first'));
  const proxy = await startProxy(server);
  const terminal = await openConsole(proxy);
  const fast = proxy.onReply;
  proxy.onReply = (chunk, link) => setTimeout(() => link.send(chunk), 300);
  expect(await terminal.shows(/slow \d+ms/)).toMatch(/Redis is slow. rqtop polls every [3-9]s/);
  proxy.onReply = (chunk, link) => setTimeout(() => fast(chunk, link), 0);
  await seed(server, (pipeline) => addFailed(pipeline, 'second'));
  expect(await terminal.shows(/● \d+ms/, 'Failed 2')).not.toContain('slow');
});
