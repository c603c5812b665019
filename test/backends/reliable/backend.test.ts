import { expect, test } from 'vitest';
import { json, rqtop, startRqtop } from '../../support/cli.js';
import { commandCounts } from '../../support/inspect.js';
import { openReliable } from '../../support/library.js';
import { startRedis } from '../../support/redis.js';
import { addPending, addStarted, inBulk, seed, seedFailed } from '../../support/seed.js';
import { openConsole } from '../../support/terminal.js';
import { until } from '../../support/until.js';

async function withOldClaim() {
  const server = await startRedis();
  const queue = openReliable(server);
  await queue.enqueue({ kind: 'resize', file: 'a.png' });
  const job = await queue.claim();
  await server.client.hset(`queue:jobs:job:${job.id}`, 'claimed_at_ms', Date.now() - 600_000);
  return { server, queue, job };
}

test('the visibility timeout is never guessed, and a reclaimed claim can no longer complete', async () => {
  const { server, queue, job } = await withOldClaim();
  expect(await rqtop(server, ['reclaim', '--yes'])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/--visibility-timeout[^]*aged 10m/),
  });
  expect(await json(server, ['reclaim', '--yes', '--visibility-timeout', '1h'])).toMatchObject({ done: 0 });
  expect(await json(server, ['reclaim', '--yes', '--visibility-timeout', '5m'])).toMatchObject({ done: 1 });
  expect(await server.client.hgetall(`queue:jobs:job:${job.id}`)).toMatchObject({
    status: 'pending',
    claim_token: '',
    claimed_at_ms: '0',
    reclaimed_at_ms: expect.stringMatching(/^\d{13}$/),
  });
  expect(await queue.complete(job, 'late')).toBe(false);
  expect(await queue.complete(await queue.claim(), 'done')).toBe(true);
});

test('the console asks for the timeout, showing the ages of the claims, and says that there are no workers to show', async () => {
  const { server, queue } = await withOldClaim();
  const terminal = await openConsole(server);
  await terminal.shows(
    'jobs (reliable)',
    'stores no records of its workers',
    /all .* n\/a/,
    /\[attempt 1\] \{"kind":"resize".* 10m/,
  );
  terminal.press('R');
  await terminal.shows('Claims, oldest first', /10m +jobs/);
  terminal.run('5m');
  await terminal.shows('Reclaim 1 job?', 'past the 5m timeout');
  terminal.press('y');
  await terminal.shows('Requeued 1 job');
  expect(await queue.stats()).toMatchObject({ pending: 1, processing: 0 });
});

test('a long-waiting job between its two claim steps is looked at twice', async () => {
  const server = await startRedis();
  const queue = openReliable(server);
  const ids = [await queue.enqueue(1), await queue.enqueue(2)];
  for (const id of ids) {
    await server.client.hset(`queue:jobs:job:${id}`, 'enqueued_at_ms', Date.now() - 600_000);
    await server.client.rpoplpush('queue:jobs:pending', 'queue:jobs:processing');
  }
  await server.client.config('RESETSTAT');
  const reclaim = startRqtop(server, ['reclaim', '--yes', '--json', '--visibility-timeout', '1m']);
  // The survey and the first look have each read both jobs.
  await until(async () => (await commandCounts(server)).hmget >= 4);
  await server.client.hset(
    `queue:jobs:job:${ids[0]}`,
    'status',
    'processing',
    'claimed_at_ms',
    Date.now(),
    'claim_token',
    't',
  );
  expect(JSON.parse((await reclaim.done).stdout)).toMatchObject({ done: 1 });
  expect(await server.client.lrange('queue:jobs:pending', 0, -1)).toEqual([ids[1]]);
});

test('cancel fails the job and voids its claim; requeue gives it all its attempts again', async () => {
  const { server, queue, job } = await withOldClaim();
  expect(await json(server, ['cancel', job.id, '--yes'])).toMatchObject({ done: 1 });
  expect(await queue.complete(job, 'late')).toBe(false);
  expect(await json(server, ['jobs'])).toMatchObject([
    { id: job.id, attempts: 1, error: expect.stringContaining('canceled') },
  ]);
  expect((await json(server, ['cancel', job.id, '--yes'])).skipped[0].reason).toContain('failed already');
  await json(server, ['requeue', `queue:jobs:job:${job.id}`, '--yes']);
  expect(await queue.claim()).toMatchObject({ id: job.id, attempts: 1 });
});

test('reclaim --every keeps sweeping both layouts until it is told to end', async () => {
  const { server, queue } = await withOldClaim();
  const sweeper = startRqtop(server, ['reclaim', '--every', '0.1', '--yes', '--visibility-timeout', '5m']);
  await until(async () => (await queue.stats()).pending === 1);
  await seed(server, (pipeline) => addStarted(pipeline, 'j'));
  await until(() => server.client.zscore('rq:failed:default', 'j'));
  sweeper.child.kill('SIGTERM');
  expect(await sweeper.done).toMatchObject({
    code: 0,
    stdout: 'Requeued 1 job.\nMoved 1 job to Failed.\n',
  });
});

test('both layouts are found side by side, but a command does not scan a large RQ database unasked', async () => {
  const server = await startRedis();
  await openReliable(server, 'default').enqueue(1);
  await server.client.zadd('queue:another-program:pending', 1, 'x');
  await seedFailed(server, 1);
  const layouts = async (...args) =>
    (await json(server, ['info', ...args])).queues.map(({ layout }) => layout);
  expect([await layouts(), await layouts('--layout', 'rq'), await layouts('--layout', 'reliable')]).toEqual([
    ['rq', 'reliable'],
    ['rq'],
    ['reliable'],
  ]);

  await inBulk(server, 5000, (pipeline, index) => pipeline.set(`other:${index}`, 1));
  await server.client.config('RESETSTAT');
  expect([await layouts(), await layouts('-q', 'default')]).toEqual([['rq'], ['rq', 'reliable']]);
  expect((await commandCounts(server)).scan).toBeUndefined();
  expect(await layouts('--layout', 'all')).toEqual(['rq', 'reliable']);
  await (await openConsole(server)).shows('default (reliable)');
});

test('the old claim of a job that has ended is cleared, as its preview says', async () => {
  const { server, queue, job } = await withOldClaim();
  await server.client.hset(`queue:jobs:job:${job.id}`, 'status', 'completed');
  const args = ['reclaim', '--visibility-timeout', '5m'];
  expect((await rqtop(server, [...args, '--dry-run'])).stdout).toContain('-> only the stale entry goes');
  await json(server, [...args, '--yes']);
  expect(await queue.stats()).toMatchObject({ pending: 0, processing: 0 });
});

test('its metrics carry their layout, whichever layouts are looked for', async () => {
  const { server } = await withOldClaim();
  for (const layout of ['all', 'reliable'])
    expect((await rqtop(server, ['metrics', '--layout', layout])).stdout).toContain(
      'rq_jobs{queue="jobs",layout="reliable",status="started"} 1',
    );
});

test.each([
  [['reclaim'], addStarted, 'Moved 1 job to Failed.\n'],
  [['hold', '--all'], addPending, 'Held 1 job.\n'],
])('%j with --every says that it is running, and goes on after Redis restarts', async (args, add, report) => {
  const server = await startRedis();
  const { child, output, done } = startRqtop(server, [...args, '--every', '0.1', '--yes']);
  await until(
    () => output.stderr.includes('Running every 0.1s.'),
    () => output.stderr,
  );
  await server.stop();
  await until(
    () => output.stderr.includes('refused the connection'),
    () => output.stderr,
  );
  await server.start();
  await seed(server, (pipeline) => add(pipeline, 'j'));
  await until(
    () => output.stdout,
    () => output.stderr,
  );
  child.kill('SIGTERM');
  expect(await done).toMatchObject({ code: 0, stdout: expect.stringContaining(report) });
});

test('a sweep with no timeout says so when a reliable queue appears', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => addStarted(pipeline, 'j'));
  const sweeper = startRqtop(server, ['reclaim', '--every', '0.1', '--yes']);
  await until(() => sweeper.output.stdout);
  await openReliable(server, 'late').enqueue(1);
  await expect
    .poll(() => sweeper.output.stderr)
    .toContain('To reclaim the stuck jobs of the queue late, give --visibility-timeout');
});
