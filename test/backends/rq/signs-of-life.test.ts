// One missing sign is not death: workers that have lost their subscription, their record or the right time.
import { expect, test } from 'vitest';
import { allRefs } from '../../../src/monitor/lists/select.js';
import { findingCodes, json, rqtop, startRqtop } from '../../support/cli.js';
import { infoField, pending } from '../../support/inspect.js';
import { openMonitor } from '../../support/monitor.js';
import { kill } from '../../support/processes.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import {
  addJob,
  addPending,
  addStarted,
  addWorker,
  rqTime,
  seconds,
  seed,
  withExecution,
} from '../../support/seed.js';
import { until } from '../../support/until.js';
import {
  abandonJob,
  expireLeases,
  holdJob,
  listenAs,
  SIMPLE_WORKER,
  startWorker,
  untilStatus,
  withClock,
} from '../../support/workers.js';

const OLD = { version: '1.16.2', state: 'busy', current_job: 'j', ttl: 90 };

/** What a worker that pops into the intermediate list does, slowly enough for every sweep to see it. */
const POPPING_WORKER = `
  import time
  from rq.utils import utcformat
  while id := r.lmove(q.key, q.key + ':intermediate'):
      r.hset('rq:worker:w', mapping={'state': 'busy', 'last_heartbeat': utcformat(datetime.utcnow())})
      time.sleep(0.05)
      r.pipeline().hset(b'rq:job:' + id, 'status', 'finished').lrem(q.key + ':intermediate', 1, id).hincrby('runs', id).execute()`;

test('RQ 1.16 after a Redis restart: a sweep leaves the jobs of a worker that no longer listens', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => {
    addWorker(pipeline, 'w', { version: '1.16.2', silentS: 60 });
    for (let index = 0; index < 80; index++)
      addPending(pipeline, `j${index}`, { time: Date.now() - 120_000 });
  });
  const working = python(server, POPPING_WORKER);
  await until(() => server.client.exists('runs'));
  startRqtop(server, ['reclaim', '--every', '0.05', '--yes']);
  expect(await findingCodes(server)).toEqual([]);
  await working;
  expect(new Set(await server.client.hvals('runs'))).toEqual(new Set(['1']));
});

test('a real worker goes on after a restart, and is counted', async () => {
  const server = await startRedis({ config: ['appendonly yes'] });
  await startWorker(server);
  await until(async () => Number(await infoField(server, 'uptime_in_seconds')) >= 2);
  await server.stop().then(server.start);
  await holdJob(server, 'j');
  await python(server, 'q.enqueue(tasks.add, 1, 2)');
  await expect.poll(() => findingCodes(server)).toEqual([]);
  await expireLeases(server);
  expect(await json(server, ['reclaim', '--yes'])).toMatchObject({ done: 0, skipped: [{ id: 'j' }] });
});

test('a worker that works without listening is ok, and only force by id takes its job', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    addWorker(addStarted(pipeline, 'j', { worker_name: 'w', lease: seconds(90) }), 'w', OLD),
  );
  expect((await json(server, ['info'])).workers).toMatchObject([{ health: 'ok', listening: false }]);
  expect((await rqtop(server, ['info'])).stdout).toContain('busy, not listening');
  expect((await json(server, ['cancel', 'j', '--dry-run'])).caveats).toEqual([
    expect.stringContaining('will not receive the stop'),
  ]);
  expect(await json(server, ['reclaim', '--force', '--yes'])).toMatchObject({ done: 0 });
  expect(await json(server, ['reclaim', 'j', '--yes'])).toMatchObject({ done: 0 });
  expect(await json(server, ['reclaim', 'j', '--force', '--yes'])).toMatchObject({ done: 1 });
  expect(await json(server, ['requeue', 'j', '--yes'])).toMatchObject({ done: 1 });
});

test('a worker that is seen to move is alive, for the scripts too, until it stalls', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    addWorker(addStarted(pipeline, 'j', { worker_name: 'w' }), 'w', { ...OLD, version: '2.10.0' }),
  );
  const monitor = await openMonitor(server);
  const health = async () => (await monitor.overview()).workers[0].health;
  expect(await health()).toBe('unreachable');
  await server.client.hset('rq:worker:w', 'last_heartbeat', rqTime(Date.now() + 1));
  expect(await health()).toBe('ok');
  const refs = await allRefs(monitor, { state: 'started' });
  expect(await monitor.backend('rq').apply({ action: 'reclaim' }, refs)).toEqual([
    { skipped: expect.stringContaining('live worker w') },
  ]);
  await server.client.hdel('rq:worker:w', 'current_job');
  await expect.poll(health).toBe('unreachable');
});

test('a SimpleWorker that has outlived its record and its lease still runs its job', async () => {
  const server = await startRedis();
  await startWorker(server, { args: SIMPLE_WORKER });
  await holdJob(server, 'j', 'job_timeout=-1');
  await expireLeases(server);
  await server.client.del(
    'rq:worker:w1',
    'rq:worker:w1:executions',
    ...(await server.client.keys('rq:execution*')),
  );
  expect(await json(server, ['info'])).toMatchObject({
    queues: [{ stuck: 0, workers: 1 }],
    workers: [{ health: 'late', listening: true, jobId: 'j', queues: ['default'] }],
  });
  expect(await findingCodes(server, '--deep')).toEqual([]);
  expect(await json(server, ['reclaim', '--requeue', '--yes'])).toMatchObject({
    done: 0,
    skipped: [{ reason: expect.stringMatching(/still listens.*--force/) }],
  });
  expect((await json(server, ['reclaim', '--force', '--dry-run'])).planned).toEqual(['j']);

  await python(server, `StartedJobRegistry(queue=q).cleanup()`);
  expect(await findingCodes(server)).toEqual(['failed-but-running']);
  expect(await json(server, ['requeue', 'j', '--yes'])).toMatchObject({ done: 0 });
});

test.each([
  ['-120', 'behind'],
  ['+300', 'ahead of'],
])('a worker whose clock is %s s off keeps its job, and a finding names the skew', async (offset, way) => {
  const server = await startRedis();
  await startWorker(server, { queues: ['default', 'other'], env: withClock(offset) });
  await holdJob(server, 'j');
  const skew = [{ code: 'clock-skew', message: expect.stringMatching(`w1 is about [25]m ${way} Redis`) }];
  expect(await json(server, ['doctor'])).toMatchObject(skew);
  expect(await json(server, ['reclaim', '--requeue', '--force', '--yes'])).toMatchObject({ done: 0 });
  await server.client.rpush('gate', 1);
  await untilStatus(server, 'j', 'finished');
  expect(await json(server, ['doctor'])).toMatchObject(skew);
});

test('RQ 2 with a slow clock: a lease that is born expired runs while its execution lives', async () => {
  const server = await startRedis();
  const member = withExecution('j');
  await seed(server, (pipeline) =>
    addStarted(pipeline, 'j', { status: 'queued', member, lease: seconds(-30) })
      .hset(`rq:execution:${member}`, 'last_heartbeat', seconds(-120))
      .expire(`rq:execution:${member}`, 90),
  );
  const monitor = await openMonitor(server);
  const refs = await allRefs(monitor, { state: 'started' });
  expect(await json(server, ['reclaim', '--yes'])).toMatchObject({ done: 0 });
  expect(await monitor.backend('rq').apply({ action: 'reclaim' }, refs)).toEqual([
    { skipped: 'it is no longer stuck' },
  ]);
  await server.client.del(`rq:execution:${member}`);
  expect(await json(server, ['reclaim', '--yes'])).toMatchObject({ effects: { requeued: 1 } });
});

test('a job that looks as if it never began takes two sightings', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    addStarted(pipeline, 'j', { status: 'queued', member: withExecution('j') }),
  );
  const monitor = await openMonitor(server);
  expect(monitor.latest.started).toMatchObject([{ stuck: { verdict: 'look-again' } }]);
  await server.client.config('RESETSTAT');
  const applying = monitor
    .backend('rq')
    .apply({ action: 'reclaim' }, await allRefs(monitor, { state: 'started' }));
  await until(async () => (await server.client.info('commandstats')).includes('cmdstat_eval:'));
  await server.client
    .pipeline()
    .hset('rq:job:j', 'status', 'started')
    .zadd('rq:wip:default', seconds(90), 'j')
    .exec();
  expect([await applying, await pending(server)]).toEqual([
    [{ done: 'stale entry removed', entryOnly: true }],
    [],
  ]);
});

test('an id that a paused worker may have popped needs force', async () => {
  const server = await startRedis();
  await listenAs(server, 'w');
  await seed(server, (pipeline) =>
    addWorker(addJob(pipeline, 'j', { status: 'queued' }), 'w', { version: '1.16.2', state: 'busy' })
      .rpush('rq:queue:default:intermediate', 'j')
      .set('rq:queue:default:intermediate:first_seen:j', seconds(-70)),
  );
  expect(await json(server, ['reclaim', '--yes'])).toMatchObject({
    done: 0,
    skipped: [{ reason: expect.stringContaining('stalled worker w') }],
  });
});

test('a worker that has really died shows at once, and its job is reclaimed', async () => {
  const server = await startRedis();
  await abandonJob(server, 'j');
  expect((await json(server, ['info'])).workers).toMatchObject([{ health: 'unreachable', listening: false }]);
  await expireLeases(server);
  expect(await json(server, ['reclaim', '--yes'])).toMatchObject({ effects: { 'moved to Failed': 1 } });
  expect(await json(server, ['requeue', 'j', '--yes'])).toMatchObject({ done: 1 });
});

test('a live worker that is idle does not hold the job that it lost with its link', async () => {
  const server = await startRedis();
  await listenAs(server, 'w');
  await seed(server, (pipeline) =>
    addWorker(addStarted(pipeline, 'j', { worker_name: 'w' }), 'w', { ...OLD, state: 'idle', ttl: 480 }),
  );
  expect(await json(server, ['reclaim', '--yes'])).toMatchObject({ done: 1 });
});

test.each([['rq:workers'], ['rq:workers', 'rq:workers:default']])(
  'rq#288, django-rq#301: a busy worker that is missing from %s is listed and counted',
  async (...sets) => {
    const server = await startRedis();
    await startWorker(server);
    await holdJob(server, 'j');
    await python(server, 'q.enqueue(tasks.add, 1, 2)');
    await server.client.del(sets);
    expect(await json(server, ['info'])).toMatchObject({
      queues: [{ workers: 1 }],
      workers: [{ name: 'w1', health: 'ok', jobId: 'j' }],
    });
    expect(await findingCodes(server)).toEqual([]);
  },
);

test('rq#758: a worker that is idle while jobs have waited four minutes is named', async () => {
  const server = await startRedis();
  const worker = await startWorker(server, { queues: ['default', 'other'] });
  await until(async () => (await infoField(server, 'blocked_clients')) === '1');
  kill(worker.child.pid, 'SIGSTOP');
  await seed(server, (pipeline) => {
    for (const id of ['popped', 'waits']) addPending(pipeline, id, { time: Date.now() - 240_000 });
  });
  expect(await json(server, ['doctor'])).toMatchObject([
    { code: 'idle-workers', message: expect.stringContaining('w1') },
  ]);
  expect(await json(server, ['requeue', 'popped', '--yes'])).toMatchObject({
    skipped: [{ reason: 'stalled worker w1 may have popped it' }],
  });
  kill(worker.child.pid, 'SIGCONT');
  await expect.poll(() => findingCodes(server)).toEqual([]);
});
