import { expect, test } from 'vitest';
import { commandWorkers } from '../../../src/monitor/actions/worker-commands.js';
import { scanForLeftovers } from '../../../src/monitor/findings/leftovers.js';
import { findingCodes, json, rqtop } from '../../support/cli.js';
import { dump, infoField } from '../../support/inspect.js';
import { openMonitor } from '../../support/monitor.js';
import { kill } from '../../support/processes.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { defer } from '../../support/resources.js';
import { addJob, addPending, addWorker, rqTime, seconds, seed } from '../../support/seed.js';
import { until } from '../../support/until.js';
import { abandonJob, holdJob, listenAs, startWorker } from '../../support/workers.js';

const findingsOn = async (server, ...args) =>
  Object.fromEntries((await json(server, ['doctor', ...args])).map((finding) => [finding.code, finding]));

test('django-rq#801: the results of jobs that RQ has deleted are weighed and removed, and nothing else is', async () => {
  const server = await startRedis();
  await python(
    server,
    `[q.enqueue(tasks.fail, job_id=f'f{n}') for n in range(30)]
burst()
[fetch(f'f{n}').delete() for n in range(25)]`,
  );
  const before = await dump(server);
  const { leftovers } = await findingsOn(server, '--deep');
  expect(leftovers.message).toMatch(/^25 leftovers .*\(\d+(\.\d)? kB\).*result streams of deleted jobs: 25/);
  expect((await json(server, ['delete', '--leftovers', '--dry-run'])).planned).toHaveLength(25);
  expect(await json(server, ['delete', '--leftovers', '--yes'])).toMatchObject({ done: 25 });
  const after = await dump(server);
  expect(Object.keys(before).filter((key) => !(key in after))).toEqual(
    Array(25).fill(expect.stringMatching(/^rq:results:/)),
  );
  expect(await python(server, `out(fetch('f27').latest_result().exc_string[-17:])`)).toBe(
    'ValueError: boom\n',
  );
});

test('every kind of leftover goes, and whatever has an owner or is being created stays', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => {
    addJob(pipeline, 'child', { status: 'deferred' }).zadd('rq:deferred:default', 0, 'child');
    addPending(pipeline, 'odd:dependents');
    addWorker(pipeline, 'w', { state: 'busy', current_job: 'running' });
    pipeline
      .sadd('rq:job:later:dependents', 'child')
      .sadd('rq:job::child:dependencies', 'later')
      .hset('rq:job:half-made', 'meta', 'x')
      .sadd('rq:group:g', 'child')
      .zadd('rq:finished:default', 1, 'expired')
      .zadd('rq:executions:leased', 1, 'e')
      .expire('rq:executions:leased', 90)
      .hset('rq:job:running', 'last_heartbeat', rqTime())
      .hset('rq:worker:listening', 'state', 'idle')
      .rpush('rq:queue:default', 'for-a-worker-to-drop');
  });
  await Promise.all(['w', 'listening'].map((name) => listenAs(server, name)));
  const keysOf = async () => (await server.client.keys('*')).sort();
  const kept = await keysOf();
  await seed(server, (pipeline) =>
    pipeline
      .xadd('rq:results:a', '*', 'type', 1)
      .sadd('rq:job:a:dependents', 'c')
      .sadd('rq:job::a:dependencies', 'b')
      .zadd('rq:executions:a', 1, 'e')
      .hset('rq:execution:a:e', 'id', 'e')
      .hset('rq:job:b', 'last_heartbeat', rqTime())
      .hset('rq:worker:gone', 'state', 'idle')
      .sadd('rq:worker:gone:executions', 'a:e')
      .sadd('rq:group:g', 'a')
      .zadd('rq:canceled:default', 1, 'a')
      .zadd('rq:finished:default', '+inf', 'a')
      .zadd('rq:deferred:default', 0, 'a')
      .zadd('rq:failed:default', seconds(9999), 'a')
      .rpush('rq:queue:default:intermediate', 'a'),
  );
  expect(await json(server, ['delete', '--leftovers', '--yes'])).toMatchObject({
    done: 14,
    skipped: [],
  });
  expect([await keysOf(), await server.client.smembers('rq:group:g')]).toEqual([kept, ['child']]);
});

test('the script spares a leftover whose id was enqueued again after the preview', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    pipeline
      .xadd('rq:results:a', '*', 'type', 1)
      .hset('rq:job:b', 'last_heartbeat', rqTime())
      .sadd('rq:job:c:dependents', 'b'),
  );
  await server.client.sadd('rq:job:d:dependents', 'a');
  const monitor = await openMonitor(server);
  const { leftovers } = await scanForLeftovers(monitor);
  await seed(server, (pipeline) => ['a', 'b'].forEach((id) => addPending(pipeline, id)));
  const before = await dump(server);
  const report = await commandWorkers(monitor, { action: 'delete-leftovers', leftovers });
  expect([leftovers.length, report.done, await dump(server)]).toEqual([3, 0, before]);
});

test('nothing is a leftover if the application keeps its jobs under another prefix', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    pipeline
      .xadd('rq:results:a', '*', 'type', 1)
      .hset('app:job:a', 'origin', 'default')
      .sadd('rq:queues', 'rq:queue:default'),
  );
  const { code, stderr } = await rqtop(server, ['delete', '--leftovers', '--yes']);
  expect([code, stderr, await server.client.exists('rq:results:a')]).toEqual([
    1,
    expect.stringContaining('app:job:a'),
    1,
  ]);
});

test('rq#1943: an id with no job in the intermediate list is named and deleted at once, and a popped job is not', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    addJob(pipeline, 'real', { status: 'queued', time: Date.now() }).rpush(
      'rq:queue:default:intermediate',
      'ghost',
      'real',
    ),
  );
  const found = await findingsOn(server, '--deep');
  expect(Object.keys(found)).toEqual(['stranded-ids']);
  expect(found['stranded-ids']).toMatchObject({
    ids: ['ghost'],
    fix: expect.stringContaining('`rqtop delete ghost`'),
  });
  expect((await json(server, ['delete', 'ghost', 'real', '--dry-run'])).planned).toEqual(['ghost']);
  expect(await json(server, ['delete', 'ghost', 'real', '--yes'])).toMatchObject({
    done: 1,
    skipped: [{ id: 'real' }],
  });
  expect(await server.client.lrange('rq:queue:default:intermediate', 0, -1)).toEqual(['real']);
});

test("xcessiv#60: a killed worker's name is freed, but not while it is alive or has a job", async () => {
  const server = await startRedis();
  const busy = await abandonJob(server, 'j');
  const idle = await startWorker(server, { name: 'idle', queues: ['other'] });
  const remove = (name) => json(server, ['delete', '--worker', name, '--yes']);
  const skipped = (reason) => ({ done: 0, skipped: [{ reason: expect.stringContaining(reason) }] });
  expect(await Promise.all(['idle', busy, 'nobody'].map(remove))).toMatchObject(
    ['alive', 'reclaim', 'no such'].map(skipped),
  );

  await json(server, ['reclaim', '--force', '--yes']);
  expect(await remove(busy)).toMatchObject({ done: 1 });
  kill(-idle.child.pid);
  await until(async () => (await server.client.pubsub('NUMSUB', 'rq:pubsub:idle'))[1] === 0);
  expect((await findingsOn(server))['unreachable-workers'].fix).not.toContain('reclaim');
  expect(await remove('idle')).toMatchObject({ done: 1 });
  expect(await server.client.keys('rq:worker*')).toEqual([]);
  await startWorker(server, { name: 'idle' });
  await holdJob(server, 'next');
});

test('an idle worker of RQ 1.x that has only lost its subscription is removed only with force', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => addWorker(pipeline, 'quiet', { version: '1.13.0', birth: rqTime() }));
  const waiting = server.client.duplicate();
  defer(() => waiting.disconnect());
  waiting.blpop('rq:queue:default', 0).catch(() => undefined);
  await expect.poll(() => infoField(server, 'blocked_clients')).toBe('1');
  expect((await rqtop(server, ['delete', '--worker', 'quiet', '--yes'])).stderr).toContain('it may be alive');
  expect(await json(server, ['delete', '--worker', 'quiet', '--force', '--yes'])).toMatchObject({ done: 1 });
});

test('rq-scheduler#149: a job that its cancel left in no list is not offered for a requeue, and has no due time', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => addJob(pipeline, 'gone', { status: 'scheduled' }));
  const { message, fix } = (await findingsOn(server, '--deep'))['unlisted-jobs'];
  expect([message, fix]).toEqual([
    expect.stringContaining('probably canceled by the application'),
    expect.stringContaining('rqtop delete gone'),
  ]);
  expect(fix).not.toContain('requeue');
  expect(await json(server, ['show', 'gone'])).toMatchObject({
    time: null,
    note: expect.stringContaining('probably canceled'),
  });
});

test('rq-scheduler#42: a periodic job whose result_ttl is shorter than its interval is reported before and after', async () => {
  const server = await startRedis();
  await python(
    server,
    `for id, ttl in [('short', 60), ('long', 7200), ('for-ever', -1), ('ran', 7200)]:
    job = q.create_job(tasks.add, args=(1, 2), job_id=id, result_ttl=ttl, meta={'interval': 3600}, status='scheduled')
    job.save()
    r.zadd('rq:scheduler:scheduled_jobs', {id: datetime.now().timestamp() + 3000})
r.expire('rq:job:ran', 100)`,
  );
  expect((await findingsOn(server))['expiring-schedules'].ids.sort()).toEqual(['ran', 'short']);
  await server.client.del('rq:job:short', 'rq:job:ran');
  expect(await findingCodes(server, '--deep')).toEqual(['lost-schedules']);
});

test('a requeue removes a dependent that RQ cannot load, so that the job does not fail after each run', async () => {
  const server = await startRedis();
  await python(server, `q.enqueue(tasks.fail_once, 'p', job_id='p')\nburst()`);
  await seed(server, (pipeline) =>
    pipeline.sadd('rq:job:p:dependents', 'd').hset('rq:job:d', 'last_heartbeat', rqTime()),
  );
  await json(server, ['requeue', 'p', '--yes']);
  expect(await python(server, `burst()\nout(fetch('p').get_status())`)).toBe('finished');
});

test('reclaim --fail sends a job to Failed although it has retries left', async () => {
  const server = await startRedis();
  await abandonJob(server, 'killer', 'retry=Retry(max=5)');
  expect((await rqtop(server, ['reclaim', '--fail', '--force', '--dry-run'])).stdout).toContain(
    '-> to Failed',
  );
  expect((await rqtop(server, ['reclaim', '--fail', '--requeue', '--yes'])).code).toBe(2);
  expect((await json(server, ['reclaim', '--fail', '--force', '--yes'])).effects).toEqual({
    'moved to Failed': 1,
  });
  expect(
    await python(
      server,
      `out([FailedJobRegistry(queue=q).get_job_ids(), q.count, fetch('killer').retries_left])`,
    ),
  ).toEqual([['killer'], 0, 5]);
});
