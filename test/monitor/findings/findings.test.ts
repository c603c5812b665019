// Each finding is raised, and then is not once its cause is fixed.
import { expect, test } from 'vitest';
import { json, rqtop } from '../../support/cli.js';
import { infoField } from '../../support/inspect.js';
import { openReliable } from '../../support/library.js';
import { python, rq } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { inBulk, withFailures } from '../../support/seed.js';
import { until } from '../../support/until.js';
import {
  abandonJob,
  expireLeases,
  holdJob,
  startWorker,
  untilHolding,
  untilStatus,
} from '../../support/workers.js';

async function codes(server, ...flags) {
  const { code, stdout } = await rqtop(server, ['doctor', '--json', ...flags]);
  const findings = JSON.parse(stdout);
  expect(code).toBe(findings.length > 0 ? 3 : 0);
  for (const finding of findings)
    expect(finding).toMatchObject({
      severity: expect.stringMatching(/error|warning/),
      message: expect.any(String),
      fix: expect.any(String),
    });
  return findings.map((finding) => finding.code);
}

test('a healthy system with jobs in every state has none, even under --deep', async () => {
  const server = await startRedis({ config: ['maxmemory 100mb', 'maxmemory-policy allkeys-lru'] });
  await python(
    server,
    `q.enqueue(tasks.add, 1, 2); q.enqueue(tasks.fail); q.enqueue(tasks.fail).cancel(); burst()`,
  );
  await startWorker(server);
  await holdJob(server, 'running');
  await python(
    server,
    `
    expired = q.enqueue(tasks.add, 1, 2)
    q.enqueue(tasks.add, 1, 2, depends_on=['running', expired])
    q.remove(expired); r.delete(expired.key)
    q.enqueue(tasks.add, 1, 2)
    q.enqueue_in(timedelta(hours=1), tasks.add, 1, 2)`,
  );
  const reliable = openReliable(server, 'jobs', { maxAttempts: 1, completedHistory: 1 });
  for (const end of ['fail', 'fail', 'complete', 'complete'])
    await reliable.enqueue(1).then(async () => reliable[end](await reliable.claim(), 'x'));
  await reliable.enqueue(1);
  expect(await codes(server, '--deep')).toEqual([]);
});

test('pending jobs and no working worker', async () => {
  const server = await startRedis();
  await python(server, `q.enqueue(tasks.hold); q.enqueue(tasks.add, 1, 2)`);
  await startWorker(server, { name: 'elsewhere', queues: ['other'] });
  expect(await codes(server)).toEqual(['no-worker']);
  await startWorker(server);
  await untilHolding(server);
  expect(await codes(server)).toEqual([]);
});

test('stuck jobs, and unreachable and dead workers', async () => {
  const server = await startRedis();
  const name = await abandonJob(server, 'j');
  expect(await codes(server)).toEqual(['stuck-jobs', 'unreachable-workers']);
  await expireLeases(server);
  await server.client.del(`rq:worker:${name}`);
  expect(await codes(server)).toEqual(['stuck-jobs', 'dead-workers']);
  await json(server, ['reclaim', '--yes']);
  await startWorker(server);
  await expect.poll(() => codes(server)).toEqual([]);
});

test('workers suspended', async () => {
  const server = await startRedis();
  await rq(server, 'suspend');
  expect(await codes(server)).toEqual(['suspended']);
  await json(server, ['resume', '--yes']);
  expect(await codes(server)).toEqual([]);
});

test('scheduled jobs overdue with no scheduler', async () => {
  const server = await startRedis();
  await python(server, `q.enqueue_in(timedelta(minutes=-1), tasks.add, 1, 2, job_id='j')`);
  await startWorker(server);
  expect(await codes(server)).toEqual(['no-scheduler']);
  await startWorker(server, { name: 'w2', args: ['--with-scheduler'] });
  await untilStatus(server, 'j', 'finished');
  expect(await codes(server)).toEqual([]);
});

test.each([
  ['failed', 'burst()'],
  ['canceled', 'parent.cancel()'],
  ['missing', 'parent.delete()'],
])('deferred jobs behind a %s parent', async (_, ending) => {
  const server = await startRedis();
  await python(
    server,
    `parent = q.enqueue(tasks.fail); q.enqueue(tasks.add, 1, 2, job_id='child', depends_on=parent); ${ending}`,
  );
  expect(await codes(server)).toEqual(['blocked-deferred']);
  await json(server, ['cancel', 'child', '--yes']);
  expect(await codes(server)).toEqual([]);
});

test('ids stranded in the intermediate list', async () => {
  const server = await startRedis();
  await python(
    server,
    `q.enqueue(tasks.add, 1, 2, job_id='j'); r.rpush(q.key + ':intermediate', r.lpop(q.key))`,
  );
  expect(await codes(server)).toEqual([]);
  await server.client.hset('rq:job:j', 'enqueued_at', '2026-01-31T08:00:00.000000Z');
  expect(await codes(server)).toEqual(['stranded-jobs']);
  // A worker on the queue could have popped it a moment ago.
  await startWorker(server);
  expect(await codes(server)).toEqual([]);
});

test('Redis near maxmemory, or evicting keys', async () => {
  const server = await startRedis();
  await inBulk(server, 200, (pipeline, index) => pipeline.set(`filler:${index}`, Buffer.alloc(100_000)));
  const used = Number(await infoField(server, 'used_memory'));
  await server.client.config('SET', 'maxmemory', Math.round(used * 1.05));
  expect(await codes(server)).toEqual(['near-maxmemory']);
  await server.client.config('SET', 'maxmemory-policy', 'allkeys-lru');
  await server.client.config('SET', 'maxmemory', Math.round(used / 2));
  await until(async () => (await server.client.dbsize()) < 150);
  await server.client.config('SET', 'maxmemory', used * 2);
  expect(await codes(server)).toEqual(['evicting-keys']);
  await server.client.config('SET', 'maxmemory-policy', 'noeviction');
  expect(await codes(server)).toEqual([]);
});

test('--deep: jobs in no list, and ids with no hash', async () => {
  const server = await startRedis();
  await python(
    server,
    `[q.enqueue(tasks.fail, job_id=id) for id in 'abc']; burst(); r.zrem('rq:failed:default', 'a'); r.delete('rq:job:b')`,
  );
  expect(await codes(server)).toEqual([]);
  expect(await json(server, ['doctor', '--deep'])).toMatchObject([
    { code: 'unlisted-jobs', ids: ['a'] },
    { code: 'missing-hashes', ids: ['b'] },
    { code: 'leftovers' },
  ]);
  await json(server, ['delete', 'a', 'b', '--yes']);
  expect(await codes(server, '--deep')).toEqual([]);
});

test('a key of the wrong type', async () => {
  const server = await withFailures(1);
  await server.client.set('rq:finished:default', 'text');
  expect(await codes(server)).toEqual(['wrong-type']);
  await server.client.rename('rq:finished:default', 'elsewhere');
  expect(await codes(server)).toEqual([]);
});
