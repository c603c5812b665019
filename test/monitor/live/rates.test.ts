import { expect, test } from 'vitest';
import { queueKey } from '../../../src/model/queue.js';
import { Rates } from '../../../src/monitor/live/rates.js';
import { openReliable } from '../../support/library.js';
import { act, openMonitor } from '../../support/monitor.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { startWorker, untilStatus } from '../../support/workers.js';

function outlookAfter(backlogs) {
  const trends = new Rates();
  const readings = backlogs.map((pending, second) =>
    trends.observe({
      now: second * 1000,
      runCounters: [],
      queues: [{ layout: 'rq', name: 'q', counts: { pending } }],
    }),
  );
  return readings.at(-1).drainTimes.get(queueKey(undefined));
}

test.each([
  [[100], undefined],
  [[100, 90, 80], 8000],
  [[100, 110, 120], 'growing'],
  [[5, 6, 5, 6], 'steady'],
  [[20, 10, 0], undefined],
  // It rose for a while, and has turned.
  [[0, 40, 80, 120, 160, 150, 140, 130, 120], 12_000],
  // A bulk requeue in the middle.
  [[100, 90, 80, 5000, 4990, 4980], 498_000],
])('a backlog of %j has the outlook %s', (backlogs, outlook) => {
  expect(outlookAfter(backlogs)).toBe(outlook);
});

test.each([
  [{ workers: 0 }, false, ['no worker', 'no worker']],
  [{ workers: 1 }, false, ['steady', 'steady']],
  [{ workers: 1 }, true, ['suspended', 'suspended']],
])(
  'beside a queue that drains, a backlog that stands still with %j (suspended: %s) is %j',
  (traits, suspended, drainTimes) => {
    const trends = new Rates();
    const still = { layout: 'rq', name: 'still', counts: { pending: 40 }, ...traits };
    const readings = [100, 90, 80].map((pending, second) =>
      trends.observe({
        now: second * 1000,
        runCounters: [],
        suspended,
        queues: [still, { layout: 'rq', name: 'q', workers: 1, counts: { pending } }],
      }),
    );
    expect([still, undefined].map((queue) => readings.at(-1).drainTimes.get(queueKey(queue)))).toEqual(
      drainTimes,
    );
  },
);

/** Resolves to what each poll adds: its rates, times the time since the poll before. */
async function counting(server) {
  const monitor = await openMonitor(server);
  const trends = new Rates();
  let last = monitor.latest;
  trends.observe(last);
  const sinceLast = async () => {
    const overview = await monitor.overview();
    const { finished, failed } = trends.observe(overview);
    const seconds = (overview.now - last.now) / 1000;
    last = overview;
    return [finished, failed].map((rates) => Math.round(rates.at(-1) * seconds));
  };
  return { monitor, sinceLast };
}

test('rates count what workers did, through expired results, a requeue and a restart', async () => {
  const server = await startRedis();
  const first = await startWorker(server);
  const { monitor, sinceLast } = await counting(server);
  const run = async (id) => {
    await python(
      server,
      `[q.enqueue(tasks.add, 1, 2, result_ttl=0) for _ in range(3)]; q.enqueue(tasks.fail, job_id='${id}')`,
    );
    await untilStatus(server, id, 'failed');
    await expect.poll(() => server.client.hget('rq:worker:w1', 'failed_job_count')).toBe('1');
  };
  await run('a');
  first.child.kill('SIGTERM');
  await first.done;
  expect(await sinceLast()).toEqual([3, 1]);
  await act(monitor, 'requeue', ['a']);
  await act(monitor, 'delete', ['a']);
  expect(await sinceLast()).toEqual([0, 0]);
  await startWorker(server);
  await run('b');
  expect(await sinceLast()).toEqual([3, 1]);
});

test("the reliable queue's rates go on when its history is full, and ignore a requeue", async () => {
  const server = await startRedis();
  const queue = openReliable(server, 'jobs', { maxAttempts: 1 });
  const run = async (count, end) => {
    for (let index = 0; index < count; index++)
      await queue.enqueue(index).then(async () => queue[end](await queue.claim(), 'x'));
  };
  await run(60, 'complete');
  const { monitor, sinceLast } = await counting(server);
  await run(7, 'complete').then(() => run(2, 'fail'));
  expect(await sinceLast()).toEqual([7, 2]);
  await act(monitor, 'requeue', await server.client.lrange('queue:jobs:failed', 0, 0));
  expect(await sinceLast()).toEqual([0, 0]);
});
