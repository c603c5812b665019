// States that people who run RQ have reported, named by their reports on github.com, and their kin. Those about
// connecting are in redis/connecting.test.ts, and those about round trips in monitor/live/poll-cost.test.ts.
import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { applyPlan } from '../../../src/monitor/actions/apply.js';
import { planForIds } from '../../../src/monitor/actions/plan.js';
import { json, listedIds, rqtop } from '../../support/cli.js';
import { dump, placesOfJobs } from '../../support/inspect.js';
import { openMonitor } from '../../support/monitor.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import {
  addFailed,
  addJob,
  addPending,
  addStarted,
  addWorker,
  range,
  rqTime,
  seconds,
  seed,
  withExecution,
  withFailures,
} from '../../support/seed.js';
import { openConsole, SMALL } from '../../support/terminal.js';
import { until } from '../../support/until.js';
import {
  abandonJob,
  expireLeases,
  holdJob,
  startWorker,
  untilHolding,
  untilStatus,
} from '../../support/workers.js';

test('rq-dashboard#486, rq#2135: viewing an expired lease with a callback that cannot be imported changes nothing', async () => {
  const server = await startRedis();
  await abandonJob(server, 'j');
  await server.client.hset('rq:job:j', 'failure_callback_name', 'gone.module.callback');
  await expireLeases(server);
  const before = await dump(server);
  expect((await json(server, ['info'])).queues).toMatchObject([
    { stuck: 1, counts: { started: 1, failed: 0 } },
  ]);
  expect((await rqtop(server, ['show', 'j'])).stdout).toContain('gone.module.callback');
  expect((await json(server, ['reclaim', '--dry-run'])).caveats).toEqual([
    expect.stringContaining('cannot run'),
  ]);
  expect(await dump(server)).toEqual(before);
});

test('rq-dashboard#355: an unknown class is shown by name, and a broken value falls back to the description', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    import argparse, zlib
    for id in ('whole', 'truncated', 'zlib'): q.enqueue(tasks.echo, argparse.Namespace(id=7), job_id=id)
    r.hset('rq:job:truncated', 'data', zlib.compress(fetch('truncated').data[:-9]))
    r.hset('rq:job:zlib', 'data', r.hget('rq:job:zlib', 'data')[:-9])`,
  );
  const callOf = async (id) => (await json(server, ['show', id])).call;
  expect(await callOf('whole')).toBe('tasks.echo(argparse.Namespace(id=7))');
  expect(await callOf('truncated')).toBe('tasks.echo(Namespace(id=7)) <not shown: the pickle is truncated>');
  expect(await callOf('zlib')).toBe('tasks.echo(Namespace(id=7)) <not shown: its zlib data is broken>');
});

test('django-rq#626: JSON and pickled jobs in one queue are both read', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    q.enqueue(tasks.echo, (1, b'x'), job_id='pickled', meta={'k': {1}})
    Queue(connection=r, serializer=JSONSerializer).enqueue(tasks.echo, [1, None], job_id='json', meta={'k': True})`,
  );
  expect(await json(server, ['show', 'pickled'])).toMatchObject({
    call: "tasks.echo((1, b'x'))",
    meta: "{'k': {1}}",
  });
  expect(await json(server, ['show', 'json'])).toMatchObject({
    call: 'tasks.echo([1, None])',
    meta: "{'k': True}",
  });
});

test('django-rq#697, #761: both forms of started entry show, with no execution hash', async () => {
  const server = await startRedis();
  const members = { j1: 'j1', j2: withExecution('j2'), j3: 'j3:e', 'with:colon': 'with:colon' };
  await seed(server, (pipeline) => {
    for (const [id, member] of Object.entries(members)) addStarted(pipeline, id, { member });
  });
  expect((await listedIds(server, 'started')).sort()).toEqual(Object.keys(members));
  expect(await json(server, ['reclaim', '--requeue', '--yes'])).toMatchObject({ effects: { requeued: 4 } });
  expect((await listedIds(server, 'pending')).sort()).toEqual(Object.keys(members));
});

test('rq-dashboard#477: with mixed failure TTLs, all are listed and the newest is first', async () => {
  const server = await withFailures(
    6000,
    (index) => ({ ttl: index === 5999 ? -1 : index > 5990 ? 3600 : undefined }),
    1000,
  );
  await server.client.zadd('rq:failed:default', seconds(-5), 'expired');
  expect(await listedIds(server, 'failed')).toEqual(range(6000, (index) => `f${5999 - index}`));

  const terminal = await openConsole(server);
  await terminal.shows('Failed 6,000');
  terminal.press('e');
  await terminal.shows('6,000 failures ─');
  terminal.press('Escape');
  await terminal.shows(/Failed 6,000.*\n.* f5999 .*\n.* f5998 /);
});

test('django-rq#390, rq#1333: an id with no hash is a row, is skipped by requeue, and is cleared by delete', async () => {
  const server = await withFailures(3);
  await server.client.del('rq:job:f1');
  expect((await json(server, ['jobs'])).filter((job) => job.missing)).toMatchObject([
    { id: 'f1', description: expect.stringContaining('missing') },
  ]);
  const requeue = await rqtop(server, ['requeue', '--all', '--yes', '--json']);
  expect([requeue.code, JSON.parse(requeue.stdout)]).toMatchObject([
    3,
    { done: 2, skipped: [{ id: 'f1', reason: expect.stringContaining('missing') }] },
  ]);
  expect(await json(server, ['delete', 'f1', '--yes'])).toMatchObject({ done: 1 });
  expect(await placesOfJobs(server)).toEqual({ f0: ['rq:queue:default'], f2: ['rq:queue:default'] });
});

test.each(['popped', 'running'])(
  'rq#2160: a cancel of a job that was %s after it was selected is too late',
  async (stage) => {
    const server = await startRedis();
    await python(server, `q.enqueue(tasks.hold, job_id='j')`);
    const monitor = await openMonitor(server);
    const plan = await planForIds(monitor, 'cancel', ['j']);
    if (stage === 'popped') await server.client.lpop('rq:queue:default');
    else await startWorker(server).then(() => untilHolding(server));
    const before = await dump(server);
    expect(await applyPlan(monitor, plan)).toMatchObject({
      done: 0,
      skipped: [{ id: 'j', reason: 'too late: a worker has taken it' }],
    });
    expect(await dump(server)).toEqual(before);
  },
);

test('rq#1836: a stop that nobody hears says so', async () => {
  const server = await startRedis();
  await abandonJob(server, 'j');
  const { code, stderr } = await rqtop(server, ['cancel', 'j', '--yes']);
  expect([code, stderr]).toEqual([3, expect.stringMatching(/nobody heard.*reclaim/)]);
  expect(await server.client.hget('rq:job:j', 'status')).toBe('started');
});

test('rq#2015: an abandoned job with three retries is stuck, and reclaim leaves it two', async () => {
  const server = await startRedis();
  await abandonJob(server, 'j', 'retry=Retry(max=3)');
  await expireLeases(server);
  expect(await json(server, ['jobs', '--state', 'started'])).toMatchObject([{ id: 'j', stuck: true }]);
  expect(await json(server, ['reclaim', '--yes'])).toMatchObject({ effects: { retried: 1 } });
  expect(await python(server, `out([fetch('j').retries_left, q.job_ids])`)).toEqual([2, ['j']]);
});

test('rq#2424: the expired lease of a finished job goes, and the job is left alone', async () => {
  const server = await startRedis();
  await python(server, `q.enqueue(tasks.add, 1, 2, job_id='j', retry=Retry(max=1)); burst()`);
  const before = await dump(server);
  await server.client.zadd('rq:wip:default', seconds(-5), 'j');
  expect(await json(server, ['reclaim', '--requeue', '--yes'])).toMatchObject({
    effects: { 'stale entry removed': 1 },
  });
  expect(await dump(server)).toEqual(before);
});

test('rq#1604: a job that a live worker still runs is neither reclaimed nor requeued', async () => {
  const server = await startRedis();
  await startWorker(server);
  await holdJob(server, 'j', 'job_timeout=-1');
  await expireLeases(server);
  const held = { done: 0, skipped: [{ id: 'j', reason: expect.stringContaining('live worker w1') }] };
  expect(await json(server, ['reclaim', '--force', '--yes'])).toMatchObject(held);

  await python(server, `StartedJobRegistry(queue=q).cleanup()`);
  expect(await listedIds(server, 'failed')).toEqual(['j']);
  expect(await json(server, ['requeue', 'j', '--yes'])).toMatchObject(held);
  expect(await json(server, ['delete', 'j', '--yes'])).toMatchObject(held);

  // It then finishes, and RQ leaves it listed as failed too.
  await server.client.rpush('gate', 1);
  await untilStatus(server, 'j', 'finished');
  expect(await json(server, ['requeue', '--all', '--yes'])).toMatchObject({
    done: 0,
    skipped: [{ reason: expect.stringContaining('finished') }],
  });
  expect(await json(server, ['delete', '--all', '--state', 'failed', '--yes'])).toMatchObject({
    effects: { 'stale entry removed': 1 },
  });
  expect(await placesOfJobs(server)).toEqual({ j: ['rq:finished:default'] });
});

test('rq#2061: an id in the intermediate list is visible, and is reclaimed after the grace period', async () => {
  const server = await startRedis();
  await python(
    server,
    `[q.enqueue(tasks.add, 1, 2, job_id=id) for id in ('j', 'next')]; r.rpush(q.key + ':intermediate', r.lpop(q.key))`,
  );
  const firstSeen = (age) => server.client.set('rq:queue:default:intermediate:first_seen:j', seconds(-age));
  await firstSeen(30);
  expect(await json(server, ['jobs', '--state', 'started'])).toMatchObject([
    { id: 'j', stuck: false, note: 'popped, not yet started' },
  ]);
  expect(await json(server, ['reclaim', '--yes'])).toMatchObject({ done: 0 });
  await firstSeen(70);
  expect(await json(server, ['reclaim', '--yes'])).toMatchObject({ done: 1 });
  expect(
    await python(server, `ids = q.job_ids; burst(); out([ids, fetch('j').result, r.keys('*intermediate*')])`),
  ).toEqual([['j', 'next'], 3, []]);
});

test('rq#2079: a queued job in no list is found by id and by doctor --deep, and can be requeued', async () => {
  const server = await startRedis();
  await python(server, `q.enqueue(tasks.add, 1, 2, job_id='j'); r.lpop(q.key)`);
  expect(await json(server, ['show', 'j'])).toMatchObject({
    status: 'queued',
    note: 'in no list or registry',
  });
  expect(await json(server, ['doctor', '--deep'])).toMatchObject([{ code: 'unlisted-jobs', ids: ['j'] }]);
  expect(await json(server, ['requeue', 'j', '--yes'])).toMatchObject({ done: 1 });
  expect(await json(server, ['requeue', 'j', '--yes'])).toMatchObject({ done: 0 });
  expect(await python(server, `ids = q.job_ids; burst(); out([ids, fetch('j').result])`)).toEqual([['j'], 3]);
});

test('a job that a custom exception handler left failed in no registry is found, and can be requeued', async () => {
  const server = await startRedis();
  await python(
    server,
    `q.enqueue(tasks.fail, job_id='j'); burst(exception_handlers=[tasks.swallow], disable_default_exception_handler=True)`,
  );
  expect(await json(server, ['doctor', '--deep'])).toMatchObject([{ code: 'unlisted-jobs', ids: ['j'] }]);
  expect(await json(server, ['requeue', 'j', '--yes'])).toMatchObject({ done: 1 });
  expect(await listedIds(server, 'pending')).toEqual(['j']);
});

test('rq#2074: a deferred job names the failed parent that blocks it', async () => {
  const server = await startRedis();
  await python(
    server,
    `q.enqueue(tasks.add, 1, 2, job_id='child', depends_on=q.enqueue(tasks.fail, job_id='mother')); burst()`,
  );
  const terminal = await openConsole(server, SMALL);
  terminal.press('6');
  expect(await terminal.shows('› child')).toMatch(/child +add\(1, 2\) +blocked by failed parent mother/);
});

test('rq#787: a killed worker and one with no hash are not working; an idle one silent for 400 s is', async () => {
  const server = await startRedis();
  await abandonJob(server, 'j');
  await startWorker(server, { name: 'quiet' });
  await until(() => server.client.hget('rq:worker:quiet', 'state').then((state) => state === 'idle'));
  await seed(server, (pipeline) => {
    pipeline
      .hset('rq:worker:quiet', 'last_heartbeat', rqTime(Date.now() - 400_000))
      .expire('rq:worker:quiet', 80);
    addWorker(pipeline, 'overdue', { silentS: 475, ttl: 9 }).sadd('rq:workers', 'rq:worker:expired');
  });
  const { queues, workers } = await json(server, ['info']);
  expect(Object.fromEntries(workers.map(({ name, health }) => [name, health]))).toEqual({
    'killed-j': 'unreachable',
    expired: 'dead',
    quiet: 'ok',
    overdue: 'late',
  });
  expect(queues[0].workers).toBe(2);
});

test('rq#1139: a queue that only a worker has named is listed', async () => {
  const server = await startRedis();
  await startWorker(server, { queues: ['never-used'] });
  expect((await json(server, ['info'])).queues).toMatchObject([{ name: 'never-used', workers: 1 }]);
});

test('rq-scheduler#109: a job of rq-scheduler is scheduled, and cancel removes it from there', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => {
    addJob(pipeline, 'later', { queue: 'mail' }).del('rq:queues');
    addPending(pipeline, 'repeats', { queue: 'other' }).zadd(
      'rq:scheduler:scheduled_jobs',
      seconds(600),
      'later',
      seconds(900),
      'repeats',
    );
  });
  expect(await json(server, ['jobs', '--state', 'scheduled'])).toMatchObject([
    { id: 'later', queue: 'mail' },
    { id: 'repeats' },
  ]);
  expect((await json(server, ['info'])).queues[0]).toMatchObject({ name: 'mail', counts: { scheduled: 1 } });
  expect(await json(server, ['cancel', 'later', 'repeats', '--yes'])).toMatchObject({ done: 2 });
  expect(await server.client.exists('rq:scheduler:scheduled_jobs')).toBe(0);
  expect(await listedIds(server, 'canceled')).toHaveLength(2);
});

test('with a failure in the hash and another in the stream, the newer is shown', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => {
    const inHash = deflateSync('Moved to FailedJobRegistry at 2026-01-31');
    addFailed(pipeline, 'hash-newer', { exc_info: inHash, started_at: rqTime() });
    addFailed(pipeline, 'stream-newer', { exc_info: inHash });
  });
  const errors = Object.fromEntries((await json(server, ['jobs'])).map(({ id, error }) => [id, error]));
  expect(errors).toEqual({
    'hash-newer': expect.stringMatching(/^AbandonedJobError/),
    'stream-newer': 'ValueError: boom',
  });
});

test('a key of the wrong type spoils its own row or count, and no job is lost to one', async () => {
  const server = await withFailures(3, (index) => ({ queue: index === 2 ? 'broken' : 'default' }));
  await server.client
    .pipeline()
    .set('rq:job:f0', 'text')
    .set('rq:results:f1', 'text')
    .set('rq:queue:broken', 'text')
    .exec();
  expect((await json(server, ['info'])).queues.map(({ counts }) => [counts.pending, counts.failed])).toEqual([
    [null, 1],
    [0, 2],
  ]);
  expect((await json(server, ['jobs'])).map(({ id, missing }) => [id, missing])).toEqual([
    ['f2', false],
    ['f1', false],
    ['f0', true],
  ]);
  expect((await json(server, ['doctor'])).map(({ code }) => code)).toEqual(['wrong-type']);
  expect(await json(server, ['requeue', '--all', '--yes'])).toMatchObject({ done: 1, skipped: [{}, {}] });
  expect((await listedIds(server, 'failed')).sort()).toEqual(['f0', 'f2']);
});

test('a status from a later release is shown as it is', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => addJob(pipeline, 'j', { status: 'hibernating' }));
  expect(await json(server, ['show', 'j'])).toMatchObject({ state: 'hibernating' });
  expect(await json(server, ['requeue', 'j', '--yes'])).toMatchObject({ done: 0 });
});
