// The library beside Python RQ, with RQ's JSON serializer.
import { expect, test } from 'vitest';
import { json } from '../support/cli.js';
import { burst, openQueue, spawnWorker } from '../support/library.js';
import { python, rq } from '../support/python.js';
import { startRedis } from '../support/redis.js';
import { JSON_SERIALIZER, startWorker, untilStatus } from '../support/workers.js';

const JSON_QUEUE = `q = Queue(connection=r, serializer=JSONSerializer)`;
const JSON_WORKER = [...JSON_SERIALIZER, '--with-scheduler'];

test('a Python worker runs what TypeScript enqueues, and TypeScript reads the result and the failure', async () => {
  const server = await startRedis();
  const queue = openQueue(server, 'default', { defaultTimeout: 77 });
  const options = {
    args: [2],
    kwargs: { b: 3 },
    resultTtl: 900,
    failureTtl: 800,
    retry: { max: 2, intervals: [5, 6] },
    meta: { by: 'ts' },
    jobId: 'sum',
  };
  const sum = await queue.enqueue('tasks.add', options);
  expect(
    await python(
      server,
      `job = fetch('sum', serializer=JSONSerializer); out([job.description, job.get_call_string(), job.timeout, job.result_ttl, job.failure_ttl, job.retries_left, job.retry_intervals, job.meta, [x.name for x in Queue.all(connection=r)]])`,
    ),
  ).toEqual(['tasks.add(2, b=3)', 'tasks.add(2, b=3)', 77, 900, 800, 2, [5, 6], { by: 'ts' }, ['default']]);

  const [failing, delayed] = [
    await queue.enqueue('tasks.fail', { args: ['é'] }),
    await queue.enqueue('tasks.add', { args: ['a', 'b'], delay: 0.1 }),
  ];
  await startWorker(server, { args: JSON_WORKER });
  expect(await sum.latestResult({ timeout: 30 })).toMatchObject({ type: 'successful', returnValue: 5 });
  expect(await failing.latestResult({ timeout: 30 })).toMatchObject({
    type: 'failed',
    traceback: expect.stringContaining('ValueError: é'),
  });
  expect(await delayed.latestResult({ timeout: 30 })).toMatchObject({ returnValue: 'ab' });
});

test('this worker runs what Python enqueues, and Python reads the result and the failure', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    ${JSON_QUEUE}
    q.enqueue('tasks.echo', 1, None, key='é', job_id='echo')
    q.enqueue('tasks.fail', 7, job_id='bad')
    q.enqueue('tasks.add', 1, 2, job_id='child', depends_on='echo')
    q.enqueue('tasks.add', 1, 2, job_id='blocked', depends_on='bad')`,
  );
  expect(await burst(server)).toBe(3);
  expect(
    await python(
      server,
      `
      ${JSON_QUEUE}
      echo, bad, child, blocked = [q.fetch_job(id) for id in ('echo', 'bad', 'child', 'blocked')]
      out([echo.latest_result().return_value, bad.latest_result().exc_string, child.result, blocked.is_deferred, q.failed_job_registry.get_job_ids()])`,
    ),
  ).toEqual([
    [1, null, { key: 'é' }],
    expect.stringMatching(/^GatewayError: order 7 was refused\n +at fail /),
    3,
    true,
    ['bad'],
  ]);
  expect(await json(server, ['errors'])).toMatchObject([
    {
      type: 'GatewayError',
      function: 'tasks.fail',
      frame: expect.stringMatching(/^tasks.js:\d+ fail$/),
      causes: ['TypeError'],
    },
  ]);
});

test("rq info lists the worker, and RQ's commands stop its job and shut it down", async () => {
  const server = await startRedis();
  const job = await openQueue(server).enqueue('nap', { args: [60_000], retry: { max: 3 } });
  const worker = await spawnWorker(server, { name: 'node-1' });
  await untilStatus(server, job.id, 'started');
  expect((await rq(server, 'info', '--raw')).stdout).toMatch(
    new RegExp(`worker node-1 \\(.* ${worker.child.pid}\\) busy default`),
  );
  // RQ 1.x raises on reading the lock unless it is a number.
  expect(
    await python(server, `q.scheduler_pid; out(int(r.get('rq:scheduler-lock:default')))`),
  ).toBeGreaterThan(0);
  expect((await json(server, ['info'])).workers).toMatchObject([
    { name: 'node-1', health: 'ok', jobId: job.id },
  ]);

  await python(
    server,
    `from rq.command import *; send_stop_job_command(r, '${job.id}', serializer=JSONSerializer)`,
  );
  await expect.poll(() => job.status()).toBe('stopped');
  await python(server, `from rq.command import *; send_shutdown_command(r, 'node-1')`);
  expect((await worker.done).code).toBe(0);
  expect(
    await python(server, `out([len(Worker.all(connection=r)), q.failed_job_registry.get_job_ids()])`),
  ).toEqual([0, [job.id]]);
});

test('a pickled job fails with a clear reason, and the worker lives on', async () => {
  const server = await startRedis();
  await python(server, `q.enqueue(tasks.add, 1, 2, job_id='pickled')`);
  const queue = openQueue(server);
  const next = await queue.enqueue('add', { args: [1, 2] });
  await burst(server);
  expect((await queue.job('pickled').latestResult()).traceback).toMatch(/pickled.*JSONSerializer/);
  expect(await next.returnValue()).toBe(3);
});

test('an id that is used again is not released by the parent of the job that had it', async () => {
  const server = await startRedis();
  await python(
    server,
    `${JSON_QUEUE}; q.enqueue('tasks.add', 1, 2, job_id='j', depends_on=q.enqueue('tasks.add', 1, 2)).cancel()`,
  );
  await openQueue(server).enqueue('tasks.count_run', { args: ['j'], jobId: 'j' });
  await python(
    server,
    `SimpleWorker(['default'], connection=r, serializer=JSONSerializer).work(burst=True, logging_level='CRITICAL')`,
  );
  expect(await server.client.hgetall('runs')).toEqual({ j: '1' });
});
