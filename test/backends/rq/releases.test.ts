// What the workers of other RQ releases really left in Redis.
import { describe, expect, test } from 'vitest';
import { json, listedIds } from '../../support/cli.js';
import { pending } from '../../support/inspect.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { addPending, seed } from '../../support/seed.js';
import { restoreSnapshot } from '../../support/snapshot.js';
import { expireLeases } from '../../support/workers.js';

describe.each(['rq-0.13', 'rq-1.10', 'rq-1.16', 'rq-2.10', 'rq-main'])('%s', (release) => {
  test('is read', async () => {
    const server = await restoreSnapshot(release);
    const { queues, workers } = await json(server, ['info']);
    const later = release === 'rq-0.13' ? 0 : 1;
    expect(queues.map(({ name }) => name)).not.toContain('failed');
    expect(queues[0]).toMatchObject({
      name: 'default',
      counts: {
        pending: 1,
        started: 1,
        finished: 1,
        failed: 1,
        deferred: 1,
        scheduled: later,
        canceled: later,
      },
    });
    // Releases before 1.6 do not subscribe, so nothing shows their death until their record expires.
    expect(workers).toMatchObject([
      { name: 'killed', state: 'busy', jobId: 'started', health: later ? 'unreachable' : 'ok' },
    ]);

    expect(await json(server, ['show', 'failed'])).toMatchObject({
      state: 'failed',
      queue: 'default',
      call: 'tasks.send_mail(41)',
      meta: "{'tenant': 7}",
      results: [{ type: 'failed', traceback: expect.stringContaining('raise ConnectionError') }],
    });
    expect((await json(server, ['show', 'finished'])).results).toMatchObject([
      { type: 'successful', returnValue: '3' },
    ]);
    expect(await json(server, ['errors'])).toMatchObject([
      {
        type: 'ConnectionError',
        function: 'tasks.send_mail',
        count: 1,
        frame: expect.stringMatching(/^tasks.py/),
      },
    ]);
    expect(await json(server, ['jobs', '--state', 'deferred', '-q', 'default'])).toMatchObject([
      { note: 'blocked by failed parent failed' },
    ]);
  });

  test('is requeued and reclaimed, and a worker then runs the jobs', async () => {
    const server = await restoreSnapshot(release);
    await expireLeases(server);
    await server.client.pipeline().del('rq:worker:killed').set('fixed', 1).rpush('gate', 1).exec();
    expect(await json(server, ['requeue', '--all', '--yes'])).toMatchObject({ done: 1, skipped: [] });
    expect(await json(server, ['reclaim', '--requeue', '--yes'])).toMatchObject({ done: 1, skipped: [] });
    expect(await pending(server)).toEqual(['pending', 'failed', 'started']);
    expect(await server.client.keys('rq:execution*')).toEqual([]);
    // Releases before 1.3 fail on a blank time.
    expect(await server.client.hget('rq:job:failed', 'started_at')).toBe(release === 'rq-0.13' ? null : '');

    const results = await python(
      server,
      `burst(); out([fetch(id).result for id in ('failed', 'started', 'deferred')])`,
    );
    expect(results).toEqual(['sent', 'released', 11]);
    expect(await listedIds(server, 'failed')).toEqual([]);
  });
});

describe('rate limits', () => {
  test('ready and rate-limited jobs are listed as deferred, with what they wait for', async () => {
    const server = await restoreSnapshot('rq-main');
    expect(await json(server, ['jobs', '--state', 'deferred', '-q', 'limited'])).toMatchObject([
      { id: 'ready', status: 'ready_to_enqueue', note: 'ready: its parents are done' },
      { id: 'rate-limited', status: 'rate_limited', note: 'waits for a slot of rate limit api' },
    ]);
  });

  test.each(['cancel', 'delete'])('%s passes the slot on', async (action) => {
    const server = await restoreSnapshot('rq-main');
    await json(server, [action, 'slot-holder', '--yes']);
    expect(await listedIds(server, 'pending', '-q', 'limited')).toEqual(['rate-limited']);
    expect(await server.client.zrange('rq:rl:api:allowed', 0, -1)).toEqual(['rate-limited']);
  });

  test('jobs that wait can be canceled', async () => {
    const server = await restoreSnapshot('rq-main');
    expect(await json(server, ['cancel', 'ready', 'rate-limited', '--yes'])).toMatchObject({ done: 2 });
    expect(await server.client.exists('rq:ready:limited', 'rq:rl:api:rate_limited')).toBe(0);
  });
});

test('the oldest jobs, with no status, raw data and another time format, are read and requeued', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    import pickle
    r.hset('rq:job:old', mapping={'origin': 'default', 'description': 'tasks.add(1, 2)', 'exc_info': 'ValueError: plain text',
        'data': pickle.dumps(('tasks.add', None, (1, 2), {}), 0), 'created_at': '2012-02-13 14:35:16+0000', 'ended_at': '2012-02-13 15:35:17+0100'})
    r.rpush('rq:queue:failed', 'old')`,
  );
  expect(await json(server, ['show', 'old'])).toMatchObject({
    state: 'failed',
    call: 'tasks.add(1, 2)',
    error: 'ValueError: plain text',
    time: '2012-02-13T14:35:17.000Z',
  });
  expect(await json(server, ['requeue', 'old', '--yes'])).toMatchObject({ done: 1 });
  expect(await listedIds(server, 'pending')).toEqual(['old']);
});

test('a queue that is really called "failed" holds pending work, even beside old failures', async () => {
  const server = await restoreSnapshot('rq-0.13');
  await seed(server, (pipeline) => addPending(pipeline, 'work', { queue: 'failed' }));
  expect(await listedIds(server, 'failed')).toEqual(['failed']);
  expect(await listedIds(server, 'pending', '-q', 'failed')).toEqual(['work']);
  await json(server, ['requeue', '--all', '--yes']);
  expect((await json(server, ['info', 'failed'])).queues).toMatchObject([
    { counts: { pending: 1, failed: 0 } },
  ]);
});
