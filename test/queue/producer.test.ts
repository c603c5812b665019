import { expect, test } from 'vitest';
import { commandCounts, dump, pending } from '../support/inspect.js';
import { burst, openQueue, withQueue } from '../support/library.js';
import { addJob, inBulk, range } from '../support/seed.js';
import { restoreSnapshot } from '../support/snapshot.js';

test('resultTtl is 500 s by default, 0 deletes at once, and -1 keeps', async () => {
  const { server, client, queue } = await withQueue();
  const [usual, none, kept] = await Promise.all(
    [undefined, 0, -1].map((resultTtl) => queue.enqueue('add', { args: [1, 2], resultTtl })),
  );
  await burst(server);
  expect(await client.ttl(`rq:job:${usual.id}`)).toSatisfy((ttl) => ttl > 400 && ttl <= 500);
  expect([
    await none.status(),
    await client.keys(`*${none.id}*`),
    await none.latestResult({ timeout: 30 }),
  ]).toEqual([null, [], null]);
  expect([
    await client.ttl(`rq:job:${kept.id}`),
    await client.zscore('rq:finished:default', kept.id),
    await kept.returnValue(),
  ]).toEqual([-1, 'inf', 3]);
});

test('failureTtl, the default timeout and atFront are stored as RQ stores them', async () => {
  const { server, client, queue } = await withQueue();
  const [last, first] = [
    await queue.enqueue('fail', { failureTtl: -1 }),
    await queue.enqueue('fail', { failureTtl: 60, atFront: true }),
  ];
  expect([await pending(server), await client.hget(`rq:job:${last.id}`, 'timeout')]).toEqual([
    [first.id, last.id],
    '180',
  ]);
  await burst(server);
  expect([await client.zscore('rq:failed:default', last.id), await client.ttl(`rq:job:${first.id}`)]).toEqual(
    ['-1', expect.toSatisfy((ttl) => ttl > 0 && ttl <= 60)],
  );
});

test('a job keeps its last ten results, and latestResult waits for the run that is to come', async () => {
  const { server, queue } = await withQueue();
  const job = await queue.enqueue('fail');
  expect([await job.latestResult(), await job.latestResult({ timeout: 0.05 })]).toEqual([null, null]);
  for (let run = 0; run < 11; run++) await burst(server).then(() => job.requeue());
  const before = await job.results();
  expect([before.length, await job.status(), await job.returnValue()]).toEqual([10, 'queued', null]);
  const [latest] = await Promise.all([job.latestResult({ timeout: 30 }), burst(server)]);
  expect((await job.results()).slice(0, 2)).toEqual([latest, before[0]]);
});

test('cancel and requeue move a job, and say why when they cannot', async () => {
  const { server, queue } = await withQueue();
  const job = await queue.enqueue('add', { args: [1, 2], delay: 600 });
  expect(await job.status()).toBe('scheduled');
  await job.cancel();
  expect([await job.status(), await burst(server)]).toEqual(['canceled', 0]);
  await job.requeue();
  await expect(job.requeue()).rejects.toThrow('already in its queue');
  await burst(server);
  await expect(job.cancel()).rejects.toThrow('too late');
  await expect(queue.job('nothing').cancel()).rejects.toThrow('it has gone');
});

test('an id can be used again only once its job has ended', async () => {
  const { server, client, queue } = await withQueue();
  await queue.enqueue('fail', { jobId: 'j' });
  await expect(queue.enqueue('add', { jobId: 'j' })).rejects.toThrow('still waiting');
  await burst(server);
  const again = await queue.enqueue('add', { jobId: 'j', args: [1, 2] });
  await burst(server);
  expect([(await again.results()).length, await client.zcard('rq:failed:default')]).toEqual([1, 0]);
});

test.each([
  [{ timeout: 1.5 }, 'timeout must be a whole number'],
  [{ jobId: 'a:b' }, 'jobId may contain only'],
  [{ args: 1 }, 'args must be an array'],
  [{ args: [new Map()] }, 'holds a Map'],
  [{ retry: { max: 0 } }, 'retry.max'],
  [{ delay: -1 }, 'delay must be'],
])('%o is refused, and nothing is written', async (options, message) => {
  const { server, queue } = await withQueue();
  await expect(queue.enqueue('add', options)).rejects.toThrow(message);
  expect(await dump(server)).toEqual({});
});

test('cancel finds a job in any of the keys that hold its state', async () => {
  const server = await restoreSnapshot('rq-main');
  const queue = openQueue(server, 'limited');
  for (const id of ['ready', 'rate-limited']) await queue.job(id).cancel();
  expect(await server.client.zrange('rq:canceled:limited', 0, -1)).toEqual(
    expect.arrayContaining(['ready', 'rate-limited']),
  );
  expect(await server.client.exists('rq:ready:limited', 'rq:rl:api:rate_limited')).toBe(0);
});

test('cancel surveys the server only for jobs that are not in their own registry, and once for many', async () => {
  const { server, queue } = await withQueue();
  await inBulk(server, 20, (pipeline, id) =>
    addJob(pipeline, id).zadd('rq:scheduler:scheduled_jobs', 4e9, id),
  );
  await (await queue.enqueue('add', { delay: 600 })).cancel();
  expect((await commandCounts(server)).llen).toBeUndefined();
  await Promise.all(range(20, (id) => queue.job(String(id)).cancel()));
  expect([(await commandCounts(server)).lrange < 10, await queue.job('7').status()]).toEqual([
    true,
    'canceled',
  ]);
});

test('an argument may have an emoji where its description is cut', async () => {
  const { queue } = await withQueue();
  expect(await (await queue.enqueue('echo', { args: [`${'x'.repeat(73)}😀`] })).status()).toBe('queued');
});
