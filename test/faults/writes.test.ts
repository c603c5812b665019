// Whatever happens to an action, every job ends in exactly one place, and none runs twice.
import { expect, test } from 'vitest';
import { auditLines, json, rqtop, startRqtop } from '../support/cli.js';
import { commandCounts, homeOf, placesOfJobs } from '../support/inspect.js';
import { faultAtThirdBatch } from '../support/proxy.js';
import { startRedis } from '../support/redis.js';
import { tempFolder } from '../support/resources.js';
import { addPending, addStarted, inBulk, range, seedFailed, withFailures } from '../support/seed.js';
import { until } from '../support/until.js';
import { JSON_SERIALIZER, startWorker } from '../support/workers.js';

async function expectEachInOnePlace(server, count) {
  const places = Object.entries(await placesOfJobs(server));
  expect([places.length, places.filter(([, keys]) => keys.length !== 1)]).toEqual([count, []]);
  const statuses = await server.client
    .pipeline(places.map(([id]) => ['hget', `rq:job:${id}`, 'status']))
    .exec();
  const misplaced = places.filter(([, [key]], index) => key !== homeOf(statuses[index][1], 'default'));
  expect(misplaced).toEqual([]);
}

test.each([
  ['requeue', (server) => seedFailed(server, 2000), 'rq:queue:default'],
  [
    'cancel',
    (server) => inBulk(server, 2000, (pipeline, index) => addPending(pipeline, `p${index}`)),
    'rq:canceled:default',
  ],
])('kill -9 of rqtop in a bulk %s', async (action, fill, destination) => {
  const server = await startRedis();
  await fill(server);
  const env = { XDG_STATE_HOME: tempFolder() };
  const victim = startRqtop(
    await faultAtThirdBatch(server, () => victim.child.kill('SIGKILL')),
    [action, '--all', '--yes'],
    { env },
  );
  expect((await victim.done).signal).toBe('SIGKILL');
  await expectEachInOnePlace(server, 2000);
  expect(Object.values(await placesOfJobs(server)).filter(([key]) => key === destination)).toHaveLength(600);
  expect(auditLines(env)).toHaveLength(2);
  expect(await json(server, [action, '--all', '--yes'])).toMatchObject({ done: 1400, skipped: [] });
  await expectEachInOnePlace(server, 2000);
});

test.each([
  ['is cut in mid-reply', (chunk, link) => (link.send(chunk.subarray(0, 20)), link.cut())],
  ['goes silent', () => undefined],
])('when the link %s, the outcome is said to be unknown, and nothing is sent again', async (_, fault) => {
  const server = await withFailures(1000);
  const env = { XDG_STATE_HOME: tempFolder() };
  const { code, stdout, stderr } = await rqtop(
    await faultAtThirdBatch(server, fault),
    ['requeue', '--all', '--yes', '--json'],
    { env },
  );
  expect([code, JSON.parse(stdout)]).toMatchObject([
    1,
    { done: 400, unknown: range(200, (index) => `f${400 + index}`), untouched: 400 },
  ]);
  expect(stderr).toContain('outcome is unknown for 200');
  expect(auditLines(env).at(-1).outcome).toHaveProperty('unknown');
  expect((await commandCounts(server)).evalsha).toBe(3);
  await expectEachInOnePlace(server, 1000);
});

test('three operators requeue and reclaim at once, beside live workers', async () => {
  const server = await startRedis();
  for (const name of ['w1', 'w2'])
    await startWorker(server, {
      name,
      args: [...JSON_SERIALIZER, '--worker-class', 'rq.SimpleWorker'],
    });
  await expect.poll(() => server.client.info('clients')).toContain('blocked_clients:2');
  await seedFailed(server, 500);
  await inBulk(server, 100, (pipeline, index) => addStarted(pipeline, `s${index}`, { worker_name: 'gone' }));

  const commands = range(3).flatMap(() => [
    ['requeue', '--all'],
    ['reclaim', '--requeue'],
  ]);
  const reports = await Promise.all(
    commands.map((args) => json(server, [...args, '--rate', '300', '--yes'])),
  );
  await until(
    async () =>
      (await server.client.zcard('rq:finished:default')) === 600 &&
      (await server.client.zcard('rq:wip:default')) === 0,
  );
  expect(reports.reduce((total, { done }) => total + done, 0)).toBe(600);
  expect(reports.flatMap(({ skipped }) => skipped).length).toBeGreaterThan(0);
  expect(Object.values(await server.client.hgetall('runs'))).toEqual(range(600, () => '1'));
  await expectEachInOnePlace(server, 600);
});

test('out of memory, a requeue is refused, a delete frees room, and a refusal changes nothing', async () => {
  const server = await withFailures(10);
  await inBulk(server, 300, (pipeline, index) => addPending(pipeline, `p${index}`));
  await server.client.config('SET', 'maxmemory', 1);
  expect(await json(server, ['requeue', '--all', '--yes'])).toMatchObject({ done: 0, untouched: 10 });
  expect(await rqtop(server, ['cancel', 'p150', '--yes'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('out of memory'),
  });
  await server.client.del('rq:job:p10');
  // The first of these is skipped, so the refusal comes in the middle of a batch.
  const { stderr } = await rqtop(server, ['cancel', 'p10', 'p150', '--yes']);
  expect([/out of memory/.test(stderr), /part-way/.test(stderr)]).toEqual([true, false]);
  expect(await json(server, ['delete', 'p10', '--yes'])).toMatchObject({ done: 1 });
  expect(await json(server, ['delete', 'p151', '--yes'])).toMatchObject({ done: 1 });
  await expectEachInOnePlace(server, 308);
});

test('scripts that are flushed in the middle of an action are loaded again', async () => {
  const server = await withFailures(1000);
  const proxy = await faultAtThirdBatch(server, (chunk, link) =>
    server.client.script('FLUSH').then(() => link.send(chunk)),
  );
  expect(await json(proxy, ['requeue', '--all', '--yes'])).toMatchObject({ done: 1000, skipped: [] });
  expect((await commandCounts(server)).eval).toBe(2);
  await expectEachInOnePlace(server, 1000);
});
