// RQ reads in one step and writes in a later one. An action in between must still be what it says it is.
import { expect, test } from 'vitest';
import { json } from '../../support/cli.js';
import { commandCounts, pending, placesOfJobs } from '../../support/inspect.js';
import { act, openMonitor } from '../../support/monitor.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { addFailed, addJob, addStarted, addWorker, seconds, seed } from '../../support/seed.js';
import { until } from '../../support/until.js';
import { listenAs } from '../../support/workers.js';

/** A real worker ends the parent, and waits between reading its dependents and saving them. */
const PAUSING_PARENT = `
  fetch_many, paused = Job.fetch_many.__func__, []
  def pausing(cls, *args, **options):
      jobs = fetch_many(cls, *args, **options)
      if not paused:
          paused.append(r.rpush('paused', 1))
          r.blpop('gate')
      return jobs
  Job.fetch_many = classmethod(pausing)
  burst()`;

test.each(['cancel', 'delete'])(
  'a %s of a child that its finishing parent has already read holds',
  async (action) => {
    const server = await startRedis();
    await python(
      server,
      `
    parent = q.enqueue(tasks.add, 1, 2)
    for id in ('child', 'twin'): q.enqueue(tasks.count_run, id, job_id=id, depends_on=parent)`,
    );
    const working = python(server, PAUSING_PARENT);
    await until(() => server.client.exists('paused'));
    expect(await json(server, [action, 'child', '--yes'])).toMatchObject({ done: 1 });
    await server.client.rpush('gate', 1);
    await working;
    expect(await server.client.hgetall('runs')).toEqual({ twin: '1' });
  },
);

test('a requeued parent does not release again a child that has run', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    parents = [q.enqueue(tasks.send_mail, 1, job_id='parent'), q.enqueue(tasks.add, 1, 2)]
    q.enqueue(tasks.count_run, 'child', depends_on=Dependency(jobs=parents, allow_failure=True))
    burst(); r.set('fixed', 1)`,
  );
  await json(server, ['requeue', 'parent', '--yes']);
  await python(server, 'burst()');
  expect(await server.client.hgetall('runs')).toEqual({ child: '1' });
});

/** Starts an action, and resolves once its script has run twice without changing the job's place. */
async function untilWaiting(server, action) {
  const monitor = await openMonitor(server);
  const before = await placesOfJobs(server);
  const refs = monitor.latest.started.map(({ ref }) => ref);
  const acting =
    action === 'reclaim' ? monitor.backend('rq').apply({ action }, refs) : act(monitor, action, ['j']);
  await until(async () => (await commandCounts(server)).evalsha >= 2);
  expect(await placesOfJobs(server)).toEqual(before);
  return { acting };
}

test('a job that a scheduler with a fast clock may have read is canceled only while that sleeps', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    addJob(pipeline, 'j', { status: 'scheduled' })
      .zadd('rq:scheduled:default', seconds(100), 'j')
      .set('rq:scheduler-lock:default', 1, 'EX', 60),
  );
  const { acting } = await untilWaiting(server, 'cancel');
  await server.client.expire('rq:scheduler-lock:default', 61);
  expect(await acting).toMatchObject({ done: 1 });
});

test('a due job of rq-scheduler is left to it while it holds its lock', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    addJob(pipeline, 'j').zadd('rq:scheduler:scheduled_jobs', seconds(-1), 'j').set('rq:scheduler_lock', 1),
  );
  expect(await json(server, ['cancel', 'j', '--yes'])).toMatchObject({
    skipped: [{ reason: expect.stringContaining('due') }],
  });
});

test("a reclaim is skipped during a slow maintenance, although a dead worker is still in the queue's set", async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    addWorker(addStarted(pipeline, 'j', { retries_left: 2 }), 'cleaning', { version: '2.10.0' })
      .sadd('rq:workers:default', 'rq:worker:cleaning', 'rq:worker:dead')
      .set('rq:clean_registries:default', 1, 'EX', 894),
  );
  expect(await json(server, ['reclaim', 'j', '--yes'])).toMatchObject({
    skipped: [{ reason: expect.stringMatching(/maintenance|clean/) }],
  });
  expect(await pending(server)).toEqual([]);
});

test("a reclaim waits for RQ's own maintenance, and leaves a job that this has retried", async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    addStarted(pipeline, 'j', { retries_left: 2 }).set('rq:clean_registries:default', 1, 'EX', 899),
  );
  const { acting } = await untilWaiting(server, 'reclaim');
  await server.client
    .multi()
    .zrem('rq:wip:default', 'j')
    .hset('rq:job:j', 'status', 'queued')
    .rpush('rq:queue:default', 'j')
    .exec();
  expect([await acting, await pending(server)]).toEqual([
    [{ skipped: expect.stringContaining('moved on') }],
    ['j'],
  ]);
});

test('a requeue waits for the worker that has failed the job to deal with its dependents', async () => {
  const server = await startRedis();
  await listenAs(server, 'w');
  await seed(server, (pipeline) =>
    addWorker(addFailed(pipeline, 'j', { worker_name: 'w' }), 'w', { state: 'busy', version: '2.10.0' }).sadd(
      'rq:job:j:dependents',
      'child',
    ),
  );
  const { acting } = await untilWaiting(server, 'requeue');
  await server.client.hset('rq:worker:w', 'state', 'idle');
  expect(await acting).toMatchObject({ done: 1 });
});

test("a canceled job's expired lease goes too, so that RQ's maintenance does not retry it", async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    addFailed(pipeline, 'j', { retries_left: 1 }).zadd('rq:wip:default', 5, 'j'),
  );
  await json(server, ['cancel', 'j', '--yes']);
  await python(server, 'StartedJobRegistry(queue=q).cleanup()');
  expect(await placesOfJobs(server)).toEqual({ j: ['rq:canceled:default'] });
});
