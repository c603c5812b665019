import { expect, test } from 'vitest';
import { findingCodes, rqtop, startRqtop } from '../../support/cli.js';
import { startProxy } from '../../support/proxy.js';
import { startRedis } from '../../support/redis.js';
import { addPending, addWorker, range, seed, withFailures } from '../../support/seed.js';
import { until } from '../../support/until.js';
import { listenAs } from '../../support/workers.js';

test('doctor raises a finding only past a threshold', async () => {
  const server = await withFailures(3);
  await seed(server, (pipeline) => addPending(pipeline, 'p', { time: Date.now() - 600_000 }));
  expect(await findingCodes(server, '--max-wait', '1h', '--max-failed', '3')).toEqual(['no-worker']);
  expect(await findingCodes(server, '--max-wait', '5m', '--max-failed', '0')).toEqual([
    'no-worker',
    'max-wait',
    'max-failed',
  ]);
});

test("--no-worker-names sums the workers' series", async () => {
  const server = await startRedis();
  for (const [name, count] of [
    ['a', 2],
    ['b', 5],
  ]) {
    await seed(server, (pipeline) => addWorker(pipeline, name, { successful_job_count: count }));
    await listenAs(server, name);
  }
  const { stdout } = await rqtop(server, ['metrics', '--no-worker-names']);
  expect(stdout).toContain('rq_workers{state="idle",queues="default"} 2\n');
  expect(stdout).toContain('rq_workers_success_total{queues="default"} 7\n');
});

test('--listen serves on loopback, polls once for scrapes that overlap, and answers 503 while Redis is down', async () => {
  const server = await withFailures(2);
  const proxy = await startProxy(server);
  const exporter = startRqtop(proxy, ['metrics', '--listen', '0']);
  const [url, port] = await until(() => /http:\/\/127\.0\.0\.1:(\d+)\/metrics/.exec(exporter.output.stderr));
  expect(await (await fetch(url)).text()).toContain('rq_jobs{queue="default",status="failed"} 2');

  const [held, pass] = [[], proxy.onReply];
  let polls = 0;
  proxy.onRequest = (chunk) => (polls += Number(chunk.includes('rq:suspended')));
  proxy.onReply = (chunk, link) => held.push(() => link.send(chunk));
  const scrapes = range(5, () => fetch(url));
  await until(() => held.length > 0);
  // Answered at once, and so only after the scrapes before it have arrived.
  expect((await fetch(url, { method: 'POST' })).status).toBe(405);
  proxy.onReply = pass;
  for (const send of held) send();
  expect([(await Promise.all(scrapes)).map(({ status }) => status), polls]).toEqual([range(5, () => 200), 1]);

  expect(await rqtop(server, ['metrics', '--listen', port])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('EADDRINUSE'),
  });
  await server.stop();
  expect((await fetch(url)).status).toBe(503);
  await server.start();
  expect((await fetch(url)).status).toBe(200);
  exporter.child.kill('SIGTERM');
  expect((await exporter.done).code).toBe(0);
});
