import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findingCodes, json, listedIds, rqtop } from '../../support/cli.js';
import { dump } from '../../support/inspect.js';
import { newWorker, openQueue } from '../../support/library.js';
import { underPrefix } from '../../support/prefixed.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { tempFolder } from '../../support/resources.js';
import { seedFailed } from '../../support/seed.js';
import { openConsole } from '../../support/terminal.js';

test('under another prefix, doctor and the console name it; the flag and the variable both find the jobs', async () => {
  const redis = await startRedis();
  await seedFailed(await underPrefix('shop[1]', redis), 2);
  await redis.client.sadd('sidekiq:queues', 'default');
  expect(await json(redis, ['doctor'])).toMatchObject([
    { code: 'other-prefix', message: expect.not.stringContaining('sidekiq') },
  ]);
  await (await openConsole(redis)).shows("--prefix 'shop[1]'");
  expect(await listedIds(redis, 'failed', '--prefix', 'shop[1]')).toEqual(['f1', 'f0']);

  const options = { env: { RQ_KEY_PREFIX: 'shop[1]', XDG_STATE_HOME: tempFolder() } };
  await redis.client.zrem('shop[1]:failed:default', 'f1');
  expect(await json(redis, ['doctor', '--deep'], options)).toMatchObject([{ ids: ['f1'] }]);
  const { run } = await json(redis, ['delete', 'f0', '--yes'], options);
  expect(await rqtop(redis, ['undo', run, '--yes', '--prefix', 'rq'], options)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('under the prefix shop[1]'),
  });
  expect(await dump(redis, /^rq:/)).toEqual({});
});

test("two of the library's queues in one process keep to their own prefixes", async () => {
  const server = await startRedis();
  const [a, b] = await Promise.all(
    ['a', 'b'].map((prefix) => openQueue(server, 'default', { prefix }).enqueue('add', { args: [1, 2] })),
  );
  expect(await newWorker(server, { prefix: 'a' }).work({ burst: true })).toBe(1);
  expect([
    await server.client.hget(`a:job:${a.id}`, 'status'),
    await server.client.hget(`b:job:${b.id}`, 'status'),
  ]).toEqual(['finished', 'queued']);
  expect(await dump(server, /^rq:/)).toEqual({});
});

test('rq#920: subclasses with keys of their own are followed, beside a stock queue, and their worker runs a requeue', async () => {
  const server = await startRedis();
  const SUBCLASSES = `
    class OwnJob(Job): redis_job_namespace_prefix = 'app:task:'
    class OwnQueue(Queue): redis_queue_namespace_prefix = 'app:q:'; job_class = OwnJob
    class OwnWorker(SimpleWorker): redis_worker_namespace_prefix = 'app:worker:'
    own = OwnQueue('mail', connection=r)
    def worker(name): return OwnWorker([own], name=name, connection=r, job_class=OwnJob, queue_class=OwnQueue)
    def work(name): worker(name).work(burst=True, logging_level='CRITICAL')`;
  await python(
    server,
    `${SUBCLASSES}\n    own.enqueue(tasks.send_mail, 1, job_id='j'); work('w1'); worker('w2').register_birth()`,
  );
  const env = { XDG_CONFIG_HOME: tempFolder() };
  mkdirSync(join(env.XDG_CONFIG_HOME, 'rqtop'));
  writeFileSync(
    join(env.XDG_CONFIG_HOME, 'rqtop/config.toml'),
    `default = "app"\n[servers.app]\nurl = "${server.url}"\njob_prefix = "app:task:"`,
  );

  for (const stock of [[], ['rq:queue:stock']]) {
    for (const key of stock) await server.client.sadd('rq:queues', key);
    const { queues, workers } = await json(undefined, ['info'], { env });
    expect([
      queues.find(({ name }) => name === 'mail').counts.failed,
      workers.map(({ name }) => name),
    ]).toEqual([1, ['w2']]);
    expect(await json(undefined, ['requeue', 'j', '--yes'], { env })).toMatchObject({ done: 1 });
    expect(
      await python(server, `${SUBCLASSES}\n    ids = own.job_ids; work('again${stock.length}'); out(ids)`),
    ).toEqual(['j']);
  }
  expect(await findingCodes(server)).not.toContain('other-prefix');
});
