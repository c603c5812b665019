// Corners of RQ's own behaviour in which a careless action would lose a job or run it twice.
import { expect, test } from 'vitest';
import { applyPlan } from '../../../src/monitor/actions/apply.js';
import { planForIds } from '../../../src/monitor/actions/plan.js';
import { findStuckJobs, planReclaim } from '../../../src/monitor/actions/stuck-jobs.js';
import { allRefs } from '../../../src/monitor/lists/select.js';
import { json, listedIds, rqtop } from '../../support/cli.js';
import { pending, placesOfJobs } from '../../support/inspect.js';
import { openQueue, openReliable } from '../../support/library.js';
import { act, openMonitor } from '../../support/monitor.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import {
  addFailed,
  addJob,
  addPending,
  addStarted,
  addWorker,
  rqTime,
  seconds,
  seed,
  withExecution,
} from '../../support/seed.js';
import { restoreSnapshot } from '../../support/snapshot.js';
import { until } from '../../support/until.js';
import { expireLeases, holdJob, startWorker, untilStatus } from '../../support/workers.js';

async function seeded(add) {
  const server = await startRedis();
  await seed(server, add);
  return { server, monitor: await openMonitor(server) };
}

test('a popped job that goes back to its queue keeps no lease for RQ to retry', async () => {
  const member = withExecution('j');
  const { server, monitor } = await seeded((pipeline) =>
    addJob(pipeline, 'j', { status: 'queued', time: Date.now() - 600_000, retries_left: 1 })
      .rpush('rq:queue:default:intermediate', 'j')
      .set('rq:queue:default:intermediate:first_seen:j', seconds(-300))
      .zadd('rq:wip:default', seconds(-5), member),
  );
  const plan = planReclaim(await findStuckJobs(monitor), {});
  // The lease and the popped id are separate steps of a reclaim, and RQ's maintenance can run between them.
  const refs = plan.refs.filter(({ listKey }) => listKey.endsWith(':intermediate'));
  expect(await applyPlan(monitor, { ...plan, refs })).toMatchObject({ done: 1 });
  expect([await pending(server), await server.client.zcard('rq:wip:default')]).toEqual([['j'], 0]);
});

test.each(['hold', 'cancel', 'delete'])(
  'a %s also takes a retry that was scheduled a moment ago',
  async (action) => {
    const { server, monitor } = await seeded((pipeline) => addPending(pipeline, 'j'));
    const backend = monitor.backend('rq');
    const apply = backend.apply.bind(backend);
    let isFirst = true;
    // The search for the job's entries is over when the script is sent. Another entry of the id then fails.
    backend.apply = async (...args) => {
      if (isFirst)
        await seed(server, (pipeline) =>
          pipeline.hset('rq:job:j', 'status', 'scheduled').zadd('rq:scheduled:default', seconds(3600), 'j'),
        );
      isFirst = false;
      return apply(...args);
    };
    const plan = await planForIds(monitor, action, ['j']);
    expect(await applyPlan(monitor, plan)).toMatchObject({ done: 1 });
    expect([await pending(server), await server.client.zcard('rq:scheduled:default')]).toEqual([[], 0]);
  },
);

test.each([
  ['is left alone while its short lease is really valid', 235, 0],
  ['is reclaimed when that lease has really expired', 150, 1],
])('the job of a SimpleWorker with a slow clock %s', async (_, ttl, done) => {
  // Just before it records a success, RQ 1.16 shortens the lease to 60 s and does not renew the worker's record.
  const { server } = await seeded((pipeline) =>
    addWorker(addStarted(pipeline, 'j', { lease: seconds(-240), worker_name: 'w', timeout: 180 }), 'w', {
      ...{ ttl, silentS: 300 },
      ...{ state: 'busy', version: '1.16.2', current_job: 'j' },
    }),
  );
  expect((await json(server, ['reclaim', '--requeue', '--yes'])).done).toBe(done);
});

test('a job whose worker died between its lease and its start goes back to the front, once', async () => {
  const { server } = await seeded((pipeline) => {
    addPending(pipeline, 'listed');
    addJob(pipeline, 'dropped', { status: 'queued' });
    for (const id of ['listed', 'dropped']) pipeline.zadd('rq:wip:default', seconds(-5), withExecution(id));
  });
  expect((await json(server, ['reclaim', '--yes'])).effects).toEqual({
    requeued: 1,
    'stale entry removed': 1,
  });
  expect(await pending(server)).toEqual(['dropped', 'listed']);
  const enqueuedAt = (id) => server.client.hget(`rq:job:${id}`, 'enqueued_at').then(Date.parse);
  expect((await enqueuedAt('dropped')) - (await enqueuedAt('listed'))).toBeGreaterThan(30_000);
});

test('a canceled deferred job does not run when its parent finishes', async () => {
  const server = await startRedis();
  await startWorker(server);
  await holdJob(server, 'parent');
  await python(
    server,
    `q.enqueue(tasks.count_run, 'child', job_id='child', depends_on='parent'); q.enqueue(tasks.count_run, 'twin', job_id='twin', depends_on='parent')`,
  );
  await json(server, ['cancel', 'child', '--yes']);
  await server.client.rpush('gate', 1);
  await untilStatus(server, 'twin', 'finished');
  expect((await placesOfJobs(server)).child).toEqual(['rq:canceled:default']);
});

test('requeued before its parent has finished, a canceled job waits again, and runs once', async () => {
  const server = await startRedis();
  await python(
    server,
    `q.enqueue(tasks.count_run, 'child', job_id='child', depends_on=q.enqueue(tasks.add, 1, 2)).cancel()`,
  );
  expect(await json(server, ['requeue', 'child', '--at-front', '--yes'])).toMatchObject({ done: 1 });
  expect((await placesOfJobs(server)).child).toEqual(['rq:deferred:default']);
  await python(server, 'burst()');
  expect(await server.client.hgetall('runs')).toEqual({ child: '1' });
});

test('a worker that has lost its subscription but has beaten since the job was failed still holds it', async () => {
  const server = await startRedis();
  const worker = await startWorker(server);
  await holdJob(server, 'j');
  await expireLeases(server);
  await python(server, `StartedJobRegistry(queue=q).cleanup()`);
  // Stopped, it cannot subscribe again.
  worker.child.kill('SIGSTOP');
  await server.client.client('KILL', 'TYPE', 'pubsub');
  await server.client.hset('rq:worker:w1', 'last_heartbeat', rqTime(Date.now() + 30_000));
  expect(await json(server, ['requeue', 'j', '--yes'])).toMatchObject({
    done: 0,
    skipped: [{ reason: expect.stringContaining('live worker') }],
  });
});

test('a due job is left to the scheduler that is moving it; others can be run now', async () => {
  const { server, monitor } = await seeded((pipeline) => {
    addJob(pipeline, 'due', { status: 'scheduled' }).zadd('rq:scheduled:default', seconds(-1), 'due');
    addJob(pipeline, 'later', { status: 'scheduled' }).zadd('rq:scheduled:default', seconds(600), 'later');
    pipeline.set('rq:scheduler-lock:default', 1);
  });
  expect(await act(monitor, 'requeue', ['due', 'later'])).toMatchObject({
    done: 1,
    skipped: [{ id: 'due' }],
  });
  expect(await placesOfJobs(server)).toEqual({ due: ['rq:scheduled:default'], later: ['rq:queue:default'] });
});

test("deleting one run of a repeating rq-scheduler job keeps the job, and canceling it clears that run's entry", async () => {
  const { server } = await seeded((pipeline) => {
    for (const id of ['kept', 'canceled'])
      addFailed(pipeline, id).zadd('rq:scheduler:scheduled_jobs', seconds(600), id);
  });
  await json(server, ['cancel', '--state', 'scheduled', '--filter', 'canceled', '--yes']);
  await json(server, ['delete', '--all', '--state', 'failed', '--yes']);
  expect(await placesOfJobs(server)).toEqual({ canceled: ['rq:canceled:default'] });
  expect(await json(server, ['jobs', '--state', 'scheduled'])).toMatchObject([
    { id: 'kept', missing: false },
  ]);
});

test('an id that was enqueued twice does not survive its cancel', async () => {
  const { server, monitor } = await seeded((pipeline) => addPending(addPending(pipeline, 'j'), 'j'));
  await act(monitor, 'cancel', ['j']);
  expect(await placesOfJobs(server)).toEqual({ j: ['rq:canceled:default'] });
});

test('a retry that is scheduled does not expire before it is due', async () => {
  const { server } = await seeded((pipeline) =>
    addStarted(pipeline, 'j', { ttl: 5, retries_left: 1, retry_intervals: '[600]' }),
  );
  await json(server, ['reclaim', '--yes']);
  expect(await server.client.ttl('rq:job:j')).toBeGreaterThan(590);
});

test('before 1.0, a reclaimed job goes to the failed list that its RQ reads', async () => {
  const server = await restoreSnapshot('rq-0.13');
  await expireLeases(server);
  await server.client.del('rq:worker:killed');
  await json(server, ['reclaim', '--yes']);
  expect(await server.client.lrange('rq:queue:failed', 0, -1)).toEqual(['failed', 'started']);
  expect((await json(server, ['show', 'started'])).error).toMatch(/^AbandonedJobError/);
});

test.each([{ status: 'created' }, { origin: '' }])(
  'a job that was saved and never enqueued, with %j, can be deleted',
  async (fields) => {
    const { server, monitor } = await seeded((pipeline) => addJob(pipeline, 'j', fields));
    expect(await act(monitor, 'delete', ['j'])).toMatchObject({ done: 1 });
    expect(await server.client.exists('rq:job:j')).toBe(0);
  },
);

test('a reliable job that was reclaimed and popped again after the plan is not taken from its new worker', async () => {
  const server = await startRedis();
  const queue = openReliable(server, 'jobs', { visibilityMs: 60_000 });
  const id = await queue.enqueue(1).finally(() => queue.claim());
  await server.client.hset(`queue:jobs:job:${id}`, 'claimed_at_ms', 1, 'enqueued_at_ms', 1);
  const monitor = await openMonitor(server, { visibilityTimeoutMs: 60_000 });
  const plan = planReclaim(await findStuckJobs(monitor), {});
  await until(() => monitor.now() > plan.change.plannedAt + 5);
  await queue.reclaimStuck();
  await server.client.rpoplpush('queue:jobs:pending', 'queue:jobs:processing');
  expect(await applyPlan(monitor, plan)).toMatchObject({ done: 0, skipped: [{ id }] });
});

test('an abandoned job is requeued by when it was failed, not by the end of an earlier try', async () => {
  const ago = (minutes) => Date.now() - minutes * 60_000;
  const { server } = await seeded((pipeline) => {
    addFailed(pipeline, 'plain', { time: ago(5) });
    addFailed(pipeline, 'abandoned', { time: ago(1), started_at: rqTime(ago(3)), ended_at: rqTime(ago(9)) });
  });
  expect(await listedIds(server, 'failed')).toEqual(['abandoned', 'plain']);
  await json(server, ['requeue', '--all', '--yes']);
  expect(await pending(server)).toEqual(['plain', 'abandoned']);
});

test('a forced reclaim of a lease whose job has another does what its preview says', async () => {
  const { server } = await seeded((pipeline) => {
    addStarted(pipeline, 'j', { worker_name: 'gone', lease: seconds(60), member: withExecution('j') });
    pipeline.zadd('rq:wip:default', seconds(90), 'j');
  });
  const args = ['reclaim', '--force', '--limit', '1'];
  expect((await rqtop(server, [...args, '--dry-run'])).stdout).toContain('-> only the stale entry goes');
  expect((await json(server, [...args, '--yes'])).effects).toEqual({ 'stale entry removed': 1 });
});

test("a failed job that RQ's own requeue has between its two steps is queued once", async () => {
  const { server, monitor } = await seeded((pipeline) =>
    addFailed(pipeline, 'j').zrem('rq:failed:default', 'j'),
  );
  await expect(openQueue(server).job('j').requeue()).rejects.toThrow('moved on');
  const backend = monitor.backend('rq');
  const look = backend.claimedPlaces.bind(backend);
  let looks = 0;
  backend.claimedPlaces = async (ids) => {
    if (++looks === 2) await seed(server, (pipeline) => addPending(pipeline, 'j'));
    return look(ids);
  };
  expect(await act(monitor, 'requeue', ['j'])).toMatchObject({ done: 0 });
  expect(await pending(server)).toEqual(['j']);
});

test('a live worker too old to put its name on a job still holds it', async () => {
  const { server, monitor } = await seeded((pipeline) =>
    addWorker(addStarted(pipeline, 'j'), 'old', { state: 'busy', version: '1.5.2', current_job: 'j' }),
  );
  const held = { skipped: expect.stringContaining('live worker old') };
  expect((await json(server, ['reclaim', '--requeue', '--yes'])).skipped).toEqual([
    { id: 'j', reason: held.skipped },
  ]);
  const refs = await allRefs(monitor, { state: 'started' });
  expect(await monitor.backend('rq').apply({ action: 'reclaim' }, refs)).toEqual([held]);
});

test("one job's page sees its other execution, as the pane does", async () => {
  const { monitor } = await seeded((pipeline) =>
    addStarted(pipeline, 'j').zadd('rq:wip:default', 4e9, 'j:e').zadd('rq:executions:j', 4e9, 'e'),
  );
  const [stale] = await allRefs(monitor, { state: 'started' });
  expect((await monitor.detail(stale)).stuck.fate).toBe('only the stale entry goes');
});

test('a job with no status and no queue is not requeued, and its id can be used', async () => {
  const { server, monitor } = await seeded((pipeline) => addJob(pipeline, 'j', { origin: '' }));
  expect(await act(monitor, 'requeue', ['j'])).toMatchObject({ done: 0 });
  await openQueue(server).enqueue('add', { jobId: 'j' });
  expect(await placesOfJobs(server)).toEqual({ j: ['rq:queue:default'] });
});

test('an RQ 1.x job whose id looks like an execution is reclaimed as itself', async () => {
  const id = withExecution('import');
  const { server } = await seeded((pipeline) => addStarted(pipeline, id));
  expect((await json(server, ['reclaim', id, '--requeue', '--yes'])).effects).toEqual({ requeued: 1 });
  expect(await pending(server)).toEqual([id]);
});

test('a job that a live worker has taken and not yet begun is not put back', async () => {
  const { server, monitor } = await seeded((pipeline) =>
    addWorker(addStarted(pipeline, 'j', { status: 'queued', lease: seconds(-5) }), 'slow', {
      current_job: 'j',
    }),
  );
  expect((await json(server, ['reclaim', '--yes'])).skipped[0].reason).toContain('live worker slow');
  await monitor.backend('rq').apply({ action: 'reclaim' }, await allRefs(monitor, { state: 'started' }));
  expect(await pending(server)).toEqual([]);
});
