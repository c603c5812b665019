// Cost is counted in round trips, commands and bytes. Time belongs to the benchmark.
import { expect, test } from 'vitest';
import { ConsoleLists } from '../../../src/monitor/lists/console-lists.js';
import { loadIndex } from '../../../src/monitor/lists/select.js';
import { Poller } from '../../../src/monitor/live/poller.js';
import { json } from '../../support/cli.js';
import { commandCounts, infoField } from '../../support/inspect.js';
import { openReliable } from '../../support/library.js';
import { openMonitor } from '../../support/monitor.js';
import { countRoundTrips, startProxy } from '../../support/proxy.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { defer } from '../../support/resources.js';
import {
  addFailed,
  addPending,
  addStarted,
  addWorker,
  inBulk,
  seconds,
  seed,
  seedFailed,
  withFailures,
  YEAR,
} from '../../support/seed.js';
import { until } from '../../support/until.js';

/** The bytes that Redis sends while `work` runs. */
async function bytesSent(server, work) {
  const sent = async () => Number(await infoField(server, 'total_net_output_bytes'));
  const before = await sent();
  await work();
  return (await sent()) - before;
}

test('django-rq#231: a refresh of 600 workers, 50 queues and both layouts takes four round trips', async () => {
  const server = await startRedis();
  await python(
    server,
    `q.enqueue(tasks.add, 1, 2); burst(); q.enqueue(tasks.add, 1, 2, depends_on=q.enqueue(tasks.fail))`,
  );
  await seedFailed(server, 500, (index) => ({ queue: `q${index % 50}` }));
  await inBulk(server, 600, (pipeline, index) => {
    const queue = `q${index % 50}`;
    addWorker(pipeline, `w${index}`, { queues: `${queue},unused`, state: 'busy', current_job: `s${index}` });
    addStarted(pipeline, `s${index}`, { queue, worker_name: `w${index + 1}`, lease: 4e9 });
    addPending(pipeline, `p${index}`, { queue });
  });
  const reliable = openReliable(server);
  await reliable
    .enqueue(1)
    .then(() => reliable.enqueue(2))
    .then(() => reliable.claim());

  const proxy = await startProxy(server);
  const counter = countRoundTrips(proxy);
  const polls = [];
  const pages = ['pending', 'started', 'finished', 'failed'].map((state) => ({
    view: { state },
    from: 0,
    to: 20,
  }));
  const poller = new Poller(await openMonitor(proxy, { live: true }), 1, {
    demand: () => ({ pages, retained: [], frozen: false }),
    deliver: (update) => polls.push({ trips: counter.trips, update }),
    fail: (problem) => polls.push({ problem }),
  });
  void poller.run();
  defer(() => poller.stop());
  await until(() => polls.length >= 4);
  expect(polls[3].update.status.overview.workers).toHaveLength(600);
  expect(polls[3].update.pages.map(({ jobs }) => jobs.length)).toEqual([20, 20, 1, 20]);
  expect(polls[3].trips - polls[2].trips).toBeLessThanOrEqual(4);
});

test('rq-dashboard#396: of 200,000 failed jobs, the last page costs what the first does', async () => {
  const server = await startRedis();
  const score = seconds(YEAR);
  await inBulk(server, 200, (pipeline, chunk) => {
    const members = Array.from({ length: 1000 }, (_, index) => [
      score + chunk * 1000 + index,
      `j${chunk * 1000 + index}`,
    ]);
    pipeline.sadd('rq:queues', `rq:queue:q${chunk % 10}`).zadd(`rq:failed:q${chunk % 10}`, ...members.flat());
  });
  const lists = new ConsoleLists(await openMonitor(server), () => undefined);
  const ends = [];
  const costOf = (from) =>
    bytesSent(server, async () =>
      ends.push((await lists.page({ view: { state: 'failed' }, from, to: from + 20 })).jobs),
    );
  const [first, last] = [await costOf(0), await costOf(199_980)];
  expect([ends[0][0].ref.id, ends[1].at(-1).ref.id]).toEqual(['j199999', 'j0']);
  expect(Math.max(first, last)).toBeLessThan(20_000);
});

test('a 50 MB argument or return value is not fetched for a list, and is cut with a note in the job', async () => {
  const server = await startRedis();
  await python(
    server,
    `q.enqueue(tasks.echo, os.urandom(50_000_000), job_id='big', description='big'); burst()`,
  );
  await openReliable(server).enqueue('x'.repeat(50e6));
  const lists = new ConsoleLists(await openMonitor(server), () => undefined);
  let rows;
  const read = (state) => lists.page({ view: { state }, from: 0, to: 20 }).then(({ jobs }) => jobs[0]);
  expect(
    await bytesSent(server, async () => (rows = [await read('finished'), await read('pending')])),
  ).toBeLessThan(20_000);
  expect([rows[0].returnValue, rows[1].description]).toEqual([
    expect.stringMatching(/^<cut: \d+ MB/),
    expect.stringMatching(/^<cut: 48 MB/),
  ]);
  expect((await json(server, ['show', 'big'])).call).toBe('big <cut: 48 MB is too large to show here>');
});

test('once built, the error index reads only the jobs that changed', async () => {
  const server = await withFailures(5000);
  const monitor = await openMonitor(server);
  const view = { state: 'failed' };
  const catalog = await loadIndex(monitor, view);
  const counts = () => catalog.groups(view, monitor.now()).map(({ type, count }) => [type, count]);
  await server.client.config('RESETSTAT');

  await inBulk(server, 30, (pipeline, index) =>
    addFailed(pipeline, `new${index}`, { trace: 'KeyError: 1', time: Date.now() }),
  );
  const bytes = await bytesSent(server, () => catalog.sync());
  await expect.poll(counts).toEqual([
    ['ValueError', 5000],
    ['KeyError', 30],
  ]);
  expect(bytes).toBeLessThan(40_000);

  // One leaves, one fails again in another way, and one with a short TTL lands at the bottom of the set.
  await server.client.pipeline().zrem('rq:failed:default', 'f7').del('rq:results:f8').exec();
  await seed(server, (pipeline) =>
    addFailed(addFailed(pipeline, 'f8', { trace: 'KeyError: 2', time: Date.now() }), 'brief', {
      trace: 'KeyError: 3',
      ttl: 3600,
    }),
  );
  await catalog.sync(true);
  expect(counts()).toEqual([
    ['ValueError', 4998],
    ['KeyError', 32],
  ]);
  expect((await commandCounts(server)).xrevrange).toBe(32);
});
