import { expect, test } from 'vitest';
import { ReliableBackend } from '../../src/backends/reliable/backend.js';
import { openContext } from '../../src/queue/context.js';
import { reclaimAbandoned } from '../../src/queue/worker/reclaim.js';
import { openReliable } from '../support/library.js';
import { startRedis } from '../support/redis.js';
import { defer } from '../support/resources.js';
import { range } from '../support/seed.js';
import { until } from '../support/until.js';

test("jobs are claimed in order and completed once, in the guide's keys", async () => {
  const server = await startRedis();
  const queue = openReliable(server, 'mail', { completedTtl: 60 });
  expect(await queue.claim({ timeoutMs: 10 })).toBeNull();
  const waiting = queue.claim({ timeoutMs: 30_000 });
  const id = await queue.enqueue({ to: 'ann' });
  await queue.enqueue({ to: 'bo' });
  const job = await waiting;
  expect(job).toMatchObject({ id, payload: { to: 'ann' }, attempts: 1 });
  expect(await queue.stats()).toEqual({ pending: 1, processing: 1, completed: 0, failed: 0 });
  expect([await queue.complete(job, { ok: true }), await queue.complete(job, 'again')]).toEqual([
    true,
    false,
  ]);
  const time = expect.stringMatching(/^\d{13}$/);
  expect(await server.client.hgetall(`queue:mail:job:${id}`)).toMatchObject({
    id,
    payload: '{"to":"ann"}',
    status: 'completed',
    attempts: '1',
    result: '{"ok":true}',
    enqueued_at_ms: time,
    completed_at_ms: time,
  });
  expect(await server.client.ttl(`queue:mail:job:${id}`)).toSatisfy((ttl) => ttl > 0 && ttl <= 60);
});

test('a job is tried up to the limit, with an event for each ending', async () => {
  const queue = openReliable(await startRedis());
  const events = [];
  await queue.onEvent((event) => events.push(event));
  const id = await queue.enqueue(1);
  for (let job; (job = await queue.claim({ timeoutMs: 0 }));) await queue.fail(job, new Error('no'));
  await queue.enqueue(2).then(async () => queue.complete(await queue.claim()));
  await expect
    .poll(() => events)
    .toEqual([
      ...['retry', 'retry', 'failed'].map((status) => ({ id, status })),
      { id: expect.any(String), status: 'completed' },
    ]);
});

test('history is capped', async () => {
  const server = await startRedis();
  const queue = openReliable(server, 'jobs', { completedHistory: 3 });
  const ids = [];
  for (const payload of range(5))
    ids.unshift(await queue.enqueue(payload).finally(async () => queue.complete(await queue.claim())));
  expect(await server.client.lrange('queue:jobs:completed', 0, -1)).toEqual(ids.slice(0, 3));
});

test('only a claim past the visibility timeout is reclaimed, and its token stops working', async () => {
  const server = await startRedis();
  const [patient, hasty] = [60_000, 20].map((visibilityMs) => openReliable(server, 'jobs', { visibilityMs }));
  const id = await patient.enqueue(1);
  const stale = await patient.claim();
  expect(await patient.reclaimStuck()).toEqual([]);
  expect(await until(() => hasty.reclaimStuck().then((ids) => ids[0]))).toBe(id);
  const fresh = await patient.claim();
  expect([
    fresh.attempts,
    await patient.fail(stale, 'late'),
    await patient.complete(stale),
    await patient.complete(fresh),
  ]).toEqual([2, false, false, true]);
});

test('a sweeper leaves a job that another has reclaimed, and a worker has popped, since it looked', async () => {
  const server = await startRedis();
  const other = openReliable(server, 'jobs');
  const id = await other.enqueue(1).finally(() => other.claim());
  await server.client.hset(`queue:jobs:job:${id}`, 'claimed_at_ms', 1, 'enqueued_at_ms', 1);
  const context = openContext(server.url, { visibilityTimeoutMs: 5000 });
  defer(() => context.redis.close());
  const backend = new ReliableBackend(context, 'never');
  const apply = backend.apply.bind(backend);
  backend.apply = async (change, refs) => {
    const now = Date.now();
    await until(() => Date.now() > now + 5);
    await other.reclaimStuck();
    await server.client.rpoplpush('queue:jobs:pending', 'queue:jobs:processing');
    return apply(change, refs);
  };
  expect(await reclaimAbandoned(context, backend, ['jobs'])).toEqual([]);
  expect(await other.stats()).toMatchObject({ pending: 0, processing: 1 });
});
