import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { json } from '../support/cli.js';
import { commandCounts, placesOfJobs } from '../support/inspect.js';
import { burst, newWorker, openQueue, spawnWorker, withQueue } from '../support/library.js';
import { isRunning } from '../support/processes.js';
import { defer } from '../support/resources.js';
import { range } from '../support/seed.js';
import { until } from '../support/until.js';
import { untilStatus } from '../support/workers.js';

function startWorker(server, options) {
  const worker = newWorker(server, { onError: () => undefined, ...options });
  const working = worker.work();
  defer(() => worker.stop());
  return working;
}

const spinning = (file) => until(() => existsSync(file) && Number(readFileSync(file, 'utf8')));

test('it takes queues in priority order, and drops ids that have no hash', async () => {
  const { server, client, queue, file } = await withQueue();
  await queue.enqueue('tally', { args: [file, 'low'] });
  await client.rpush('rq:queue:high', ...range(250, (index) => `ghost${index}`));
  await openQueue(server, 'high').enqueue('tally', { args: [file, 'high'] });
  expect(await burst(server, { queues: ['high', 'default'] })).toBe(2);
  expect([readFileSync(file, 'utf8'), await client.keys('*ghost*')]).toEqual(['high\nlow\n', []]);
});

test('a timeout, and a stop, kill even a busy loop', async () => {
  const { server, queue, file } = await withQueue();
  const [slow, stopped] = [
    await queue.enqueue('spin', { args: [file], timeout: 1 }),
    await queue.enqueue('spin', { args: [`${file}2`], timeout: -1 }),
  ];
  const next = await queue.enqueue('mail.send', { args: ['ann'] });
  startWorker(server);
  expect((await slow.latestResult({ timeout: 30 })).traceback).toMatch(
    /^JobTimeoutException: .*\(1 seconds\)/,
  );
  const pid = await spinning(`${file}2`);
  await stopped.cancel();
  await until(() => !isRunning(pid));
  expect([await stopped.status(), (await next.latestResult({ timeout: 30 })).returnValue]).toEqual([
    'stopped',
    'sent to ann',
  ]);
});

test('an unknown function, a result that is not JSON, an exit and a stray exception each fail one job', async () => {
  const { server, queue } = await withQueue();
  const jobs = [];
  for (const name of ['nothing', 'constructor', 'unserializable', 'exit', 'failLater', 'echo'])
    jobs.push(await queue.enqueue(name));
  await burst(server);
  expect(await Promise.all(jobs.map(async (job) => (await job.latestResult()).traceback))).toEqual([
    'UnknownFunctionError: tasks.js exports no function named nothing',
    expect.stringMatching(/^UnknownFunctionError/),
    expect.stringMatching(/^SerializationError: The return value cannot be serialized/),
    'Work-horse terminated unexpectedly; exit code 3',
    expect.stringMatching(/^GatewayError/),
    undefined,
  ]);
});

test('it retries by the enqueue option, at once or by the intervals', async () => {
  const { server, client, queue, file } = await withQueue();
  const [enough, short] = [
    await queue.enqueue('failTwice', { args: [file], retry: { max: 2 } }),
    await queue.enqueue('failTwice', { args: [`${file}2`], retry: { max: 1 } }),
  ];
  const later = await queue.enqueue('fail', { retry: { max: 2, intervals: [600, 1200] } });
  await burst(server);
  expect([await enough.returnValue(), await short.status(), await later.status()]).toEqual([
    'third time',
    'failed',
    'scheduled',
  ]);
  expect((await client.zscore('rq:scheduled:default', later.id)) - Date.now() / 1000).toSatisfy(
    (wait) => wait > 500 && wait <= 600,
  );
});

test('it retries when a job returns a Retry, and promotes scheduled jobs when they are due', async () => {
  const { server, queue, file } = await withQueue();
  const [enough, short] = [
    await queue.enqueue('askTwice', { args: [file, { max: 2, intervals: [0, 1] }] }),
    await queue.enqueue('askTwice', { args: [`${file}2`, { max: 1 }] }),
  ];
  const [due, far] = [
    await queue.enqueue('add', { args: [1, 2], delay: 0.2 }),
    await queue.enqueue('add', { delay: 600 }),
  ];
  startWorker(server);
  const results = await Promise.all([enough, short, due].map((job) => job.latestResult({ timeout: 30 })));
  expect(results).toMatchObject([
    { returnValue: 'third time' },
    { traceback: expect.stringMatching(/^MaxRetriesExceeded/) },
    { returnValue: 3 },
  ]);
  expect(await far.status()).toBe('scheduled');
});

test('exception handlers form a chain, and the move to the failed registry can be turned off', async () => {
  const { server, queue } = await withQueue();
  const calls = [];
  const handler = (name, answer) => (job, error) => (calls.push([name, job.args[0], error.message]), answer);
  const listed = await queue.enqueue('fail', { args: [1] });
  await burst(server, {
    exceptionHandlers: [
      handler('true', true),
      handler('nothing'),
      handler('false', Promise.resolve(false)),
      handler('unreached'),
    ],
  });
  expect(calls).toEqual(['true', 'nothing', 'false'].map((name) => [name, 1, 'order 1 was refused']));

  const unlisted = await queue.enqueue('fail');
  const reported = [];
  await burst(server, {
    disableDefaultExceptionHandler: true,
    exceptionHandlers: [() => JSON.parse('{')],
    onError: (error) => reported.push(error.name),
  });
  expect([await unlisted.status(), await placesOfJobs(server), reported]).toEqual([
    'failed',
    { [listed.id]: ['rq:failed:default'] },
    ['SyntaxError'],
  ]);
});

test('it beats and renews its lease during a job, and obeys suspend and shutdown', async () => {
  const { server, client, queue, file } = await withQueue();
  const first = await queue.enqueue('waitFor', { args: [file] });
  const second = await queue.enqueue('add', { args: [1, 2] });
  const working = startWorker(server, { name: 'w', heartbeatInterval: 0.1, lease: 20 });
  await untilStatus(server, first.id, 'started');
  const [heartbeat, lease] = [
    await client.hget('rq:worker:w', 'last_heartbeat'),
    Number(await client.zscore('rq:wip:default', first.id)),
  ];
  await until(async () => (await client.zscore('rq:wip:default', first.id)) > lease);
  expect(await client.hget('rq:worker:w', 'last_heartbeat')).not.toBe(heartbeat);
  await expect(burst(server, { name: 'w' })).rejects.toThrow('already registered');

  await json(server, ['suspend', '--yes']);
  writeFileSync(file, '');
  await expect.poll(() => client.hget('rq:worker:w', 'state')).toBe('suspended');
  expect(await second.status()).toBe('queued');
  await json(server, ['resume', '--yes']);
  await untilStatus(server, second.id, 'finished');
  await json(server, ['shutdown', 'w', '--yes']);
  expect(await working).toBe(2);
});

test.each(['SIGINT', 'SIGTERM'])('on %s it finishes the current job first', async (signal) => {
  const { server, queue, file } = await withQueue();
  const [current, next] = [await queue.enqueue('waitFor', { args: [file] }), await queue.enqueue('add')];
  const worker = await spawnWorker(server, { name: 'w', heartbeatInterval: 0.05 });
  await untilStatus(server, current.id, 'started');
  worker.child.kill(signal);
  // Two more beats show that it has had time to hear the signal.
  const heartbeats = new Set();
  await until(
    async () => heartbeats.add(await server.client.hget('rq:worker:w', 'last_heartbeat')).size >= 3,
  );
  writeFileSync(file, '');
  expect([(await worker.done).code, await current.returnValue(), await next.status()]).toEqual([
    0,
    'released',
    'queued',
  ]);
});

test('a killed worker takes its busy work-horse with it, and another reclaims the job', async () => {
  const { server, queue, file } = await withQueue();
  const job = await queue.enqueue('spin', { args: [file] });
  const worker = await spawnWorker(server, { name: 'w', heartbeatInterval: 0.2, lease: 2 });
  const horse = await spinning(file);
  worker.child.kill('SIGKILL');
  await until(() => !isRunning(horse));
  startWorker(server, { maintenanceInterval: 0.1 });
  expect((await job.latestResult({ timeout: 30 })).traceback).toContain('AbandonedJobError');
});

test('kill -9 of workers under load loses no job', async () => {
  const { server, client, queue } = await withQueue();
  const jobs = await Promise.all(range(400, () => queue.enqueue('nap', { args: [10], retry: { max: 20 } })));
  const options = (name) => ({ name, heartbeatInterval: 0.2, lease: 2, maintenanceInterval: 0.2 });
  await spawnWorker(server, options('survivor'));
  for (const round of range(4)) {
    const victim = await spawnWorker(server, options(`victim${round}`));
    await until(
      async () =>
        (await client.hget(`rq:worker:victim${round}`, 'successful_job_count')) > round ||
        (await client.llen('rq:queue:default')) === 0,
    );
    victim.child.kill('SIGKILL');
  }
  await until(async () => (await client.zcard('rq:finished:default')) === 400);
  expect(await placesOfJobs(server)).toEqual(
    Object.fromEntries(jobs.map(({ id }) => [id, ['rq:finished:default']])),
  );
  const retriesLeft = await Promise.all(jobs.map(({ id }) => client.hget(`rq:job:${id}`, 'retries_left')));
  expect(retriesLeft.filter((left) => left < 20).length).toBeGreaterThan(0);
});

test('it outlives a Redis restart, and records the job that it was running', async () => {
  const { server, queue, file } = await withQueue();
  const job = await queue.enqueue('waitFor', { args: [file] });
  startWorker(server, { name: 'w' });
  await untilStatus(server, job.id, 'started');
  await server.client.save();
  await server.stop();
  writeFileSync(file, '');
  await server.start();
  expect((await job.latestResult({ timeout: 30 })).returnValue).toBe('released');
  await expect.poll(async () => (await json(server, ['info'])).workers[0].health).toBe('ok');
});

test('a module that does not load is named', async () => {
  const { server } = await withQueue();
  await expect(burst(server, { functions: 'no/such/tasks.js' })).rejects.toThrow(
    /could not be loaded.*no\/such\/tasks.js/,
  );
});

test("a job's own message to its parent process is not taken for its result", async () => {
  const { server, queue } = await withQueue();
  const jobs = [await queue.enqueue('chatter', { args: [1] }), await queue.enqueue('chatter', { args: [2] })];
  await burst(server);
  expect(await Promise.all(jobs.map((job) => job.returnValue()))).toEqual([1, 2]);
});

test('a result that cannot be recorded is reported, and no handler hears of that failure', async () => {
  const { server, client, queue } = await withQueue();
  await queue.enqueue('fail');
  await client.set('rq:failed:default', 'text');
  const heard = [];
  await burst(server, {
    onError: ({ message }) => heard.push(message),
    exceptionHandlers: [() => heard.push('handler')],
  });
  expect(heard).toEqual([expect.stringContaining('wrong type')]);
});

test('it drops expired history, and an endless maintenance interval is no busy loop', async () => {
  const { server, client, queue } = await withQueue();
  await client.zadd('rq:finished:default', -1, 'kept', ...range(2500).flatMap((id) => [5, id]));
  await queue.enqueue('nap', { args: [300], resultTtl: 0 });
  await burst(server, { maintenanceInterval: Infinity });
  expect(await client.zrange('rq:finished:default', 0, -1)).toEqual(['kept']);
  expect((await commandCounts(server)).hello).toBeLessThan(3);
});
