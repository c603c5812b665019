// Incidents that real Python workers produce, over a staged past.
import { expect, test } from 'vitest';
import { json, rqtop, startRqtop } from '../../support/cli.js';
import { pending } from '../../support/inspect.js';
import { changesOn, ordinaryDay } from '../../support/ordinary-day.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { addPending, range, seed } from '../../support/seed.js';
import { openConsole, SMALL } from '../../support/terminal.js';
import { until } from '../../support/until.js';
import { holdJob, SIMPLE_WORKER, startWorker } from '../../support/workers.js';

const pastOnly = async () => (await ordinaryDay({ workers: [], finished: () => false })).server;
const drained = (server) =>
  until(
    async () => (await pending(server)).length === 0 && (await server.client.zcard('rq:wip:default')) === 0,
  );

test("one tenant's jobs begin to fail while the console is open, and a few keys requeue exactly those", async () => {
  const server = await pastOnly();
  await startWorker(server, { args: SIMPLE_WORKER });
  const terminal = await openConsole(server, SMALL);
  await terminal.shows('No findings. Checked');
  await python(
    server,
    `r.set('locked tenant', 'initech')
[q.enqueue(tasks.sync_contact, n, note='x' * 200, tenant=['initech', 'acme', 'acme', 'globex'][n % 4]) for n in range(120)]`,
  );
  await terminal.shows(/! sync_contact: new PermissionError for \d+s · 30 jobs, all tenant='initech'/);
  terminal.press('!');
  await terminal.shows("tenant='initech': 100% of these jobs, 0% of", /▇.*Failures/);
  await server.client.del('locked tenant');
  terminal.press('Enter');
  await terminal.shows('30 failed of sync_contact');
  terminal.press('a');
  await terminal.shows('30 marked');
  terminal.press('r');
  await terminal.shows('Requeue 30 jobs?');
  terminal.press('y');
  await terminal.shows('No findings.');
  await expect.poll(() => server.client.zcard('rq:finished:default')).toBe(120);
  expect(await server.client.zcard('rq:failed:default')).toBe(1500);
});

test('one input kills each work-horse that takes it', async () => {
  const server = await pastOnly();
  await startWorker(server);
  await python(
    server,
    `[q.enqueue(tasks.resize, {'id': n, 'format': ['tiff', 'png', 'jpeg'][n % 3]}) for n in range(36)]`,
  );
  await until(async () => (await server.client.zcard('rq:finished:default')) === 24);
  expect(await changesOn(server)).toMatchObject([
    {
      code: 'new-error',
      functions: ['tasks.resize'],
      count: 12,
      shared: [{ field: 'arg.0.format', values: ['tiff'] }],
    },
  ]);
});

test('runs fail and wait for a retry', async () => {
  const server = await pastOnly();
  await startWorker(server, { args: SIMPLE_WORKER });
  await python(
    server,
    `[q.enqueue(tasks.send_mail, n, job_id=f'm{n}', retry=Retry(max=3, interval=600)) for n in range(60)]
q.enqueue_in(timedelta(hours=1), tasks.send_mail, 0, retry=Retry(max=3))`,
  );
  await drained(server);
  expect(await changesOn(server)).toMatchObject([
    { code: 'retry-storm', functions: ['tasks.send_mail'], listed: new Set(range(60, (n) => `m${n}`)) },
  ]);
});

test('hold --every holds the jobs that arrive, and after a release each has run once', async () => {
  const server = await startRedis();
  const enqueue = (from) =>
    python(
      server,
      `[q.enqueue(tasks.count_run, f'{kind}{n}') for n in range(${from}, ${from + 20}) for kind in ('flood', 'other')]`,
    );
  const held = () => server.client.llen('rq:queue:default:rqtop-held');
  await enqueue(0);
  expect((await rqtop(server, ['hold', '--all', '--every', '1'])).stderr).toContain('--every needs --yes');
  const sweep = startRqtop(server, ['hold', '--filter', 'arg.0:flood', '--every', '0.05', '--yes', '--json']);
  await expect.poll(held).toBe(20);
  await enqueue(20);
  await expect.poll(held).toBe(40);
  await startWorker(server, { args: SIMPLE_WORKER });
  await expect.poll(() => server.client.hlen('runs')).toBe(40);
  expect((await server.client.hkeys('runs')).filter((name) => name.startsWith('flood'))).toEqual([]);
  sweep.child.kill('SIGTERM');
  const { code, stdout } = await sweep.done;
  expect([code, stdout.includes('held already')]).toEqual([0, false]);

  await json(server, ['release', '--all', '--yes']);
  await expect.poll(() => server.client.hlen('runs')).toBe(80);
  expect(new Set(await server.client.hvals('runs'))).toEqual(new Set(['1']));
});

test('hold --every does not hold another job that has the id of a held one', async () => {
  const server = await startRedis();
  const held = () => server.client.lrange('rq:queue:default:rqtop-held', 0, -1);
  await seed(server, (pipeline) => addPending(pipeline, 'x', { func: 'app.flood' }));
  const sweep = startRqtop(server, ['hold', '--filter', 'func:flood', '--every', '2', '--yes']);
  await until(() => sweep.output.stdout);
  await seed(server, (pipeline) =>
    addPending(addPending(pipeline, 'x', { func: 'app.other' }), 'y', { func: 'app.flood' }),
  );
  await expect.poll(held).toEqual(['x', 'y']);
  expect(await pending(server)).toEqual(['x']);
});

test("shutdown --host stops that host's workers, and a second one does not kill a running job", async () => {
  const server = await startRedis();
  const busy = await startWorker(server, { name: 'busy' });
  await holdJob(server, 'long');
  const [idle] = await Promise.all(['idle', 'other'].map((name) => startWorker(server, { name })));
  for (const name of ['busy', 'idle']) await server.client.hset(`rq:worker:${name}`, 'hostname', 'bad');
  expect((await rqtop(server, ['shutdown', '--host', 'ba', '--yes'])).stderr).toMatch(
    /No live worker is on the host ba\. The hosts are: .*bad/,
  );

  expect(await json(server, ['shutdown', '--host', 'bad', '--yes'])).toMatchObject({ done: 2 });
  await idle.done;
  await until(() => server.client.hget('rq:worker:busy', 'shutdown_requested_date'));
  expect(await json(server, ['shutdown', '--host', 'bad', '--yes'])).toMatchObject({
    done: 0,
    skipped: [{ id: 'busy', reason: 'it is shutting down already' }],
  });
  await server.client.rpush('gate', 1);
  await busy.done;
  expect(await server.client.hget('rq:job:long', 'status')).toBe('finished');
  expect(await server.client.smembers('rq:workers')).toEqual(['rq:worker:other']);
});
