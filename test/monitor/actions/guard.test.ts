import { expect, test } from 'vitest';
import { json, rqtop, startRqtop } from '../../support/cli.js';
import { dump, pending } from '../../support/inspect.js';
import { kill } from '../../support/processes.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { range, rqTime, seconds } from '../../support/seed.js';
import { openConsole, SMALL } from '../../support/terminal.js';
import { until } from '../../support/until.js';
import { holdJob, SIMPLE_WORKER, startWorker, untilHolding } from '../../support/workers.js';

const GUARD = ['requeue', '--all', '--guard', '--yes', '--json'];

async function withBrokenMail(count, options = '') {
  const server = await startRedis();
  await python(
    server,
    `[q.enqueue(tasks.send_mail, n, job_id=f'j{n}', ${options}) for n in range(${count})]; burst()`,
  );
  return server;
}

test('it stops after five on a cause that is still broken, and finishes once that is fixed', async () => {
  const server = await withBrokenMail(60, 'result_ttl=0 if n % 2 else 500');
  await Promise.all([startWorker(server), startWorker(server, { name: 'w2', args: SIMPLE_WORKER })]);
  const REST = /^rq:(job|results):j(\d\d|[5-9])$/;
  const rest = await dump(server, REST);
  const { code, stdout } = await rqtop(server, GUARD);
  expect([code, JSON.parse(stdout)]).toMatchObject([
    3,
    {
      done: 5,
      untouched: 55,
      guard: { finished: 0, failedAgain: 5, stopped: expect.stringContaining('ConnectionError: smtp-') },
    },
  ]);
  expect(await dump(server, REST)).toEqual(rest);

  await server.client.set('fixed', 1);
  const fixed = await rqtop(server, GUARD);
  expect([fixed.code, JSON.parse(fixed.stdout)]).toMatchObject([
    0,
    { done: 60, guard: { finished: 60, failedAgain: 0, stopped: null } },
  ]);
});

test('it stops when nothing takes the jobs, which it sent to the front', async () => {
  const server = await withBrokenMail(8);
  await python(server, `q.enqueue(tasks.add, 1, 2, job_id='earlier')`);
  expect(await json(server, GUARD)).toMatchObject({
    done: 5,
    guard: { stopped: expect.stringContaining('no worker') },
  });
  expect(await pending(server)).toEqual(['j0', 'j1', 'j2', 'j3', 'j4', 'earlier']);
});

test('jobs that expire behind a long job have not finished, and the rest stay in Failed', async () => {
  const server = await withBrokenMail(8);
  for (let index = 0; index < 8; index++) await server.client.hset(`rq:job:j${index}`, 'ttl', 2);
  await startWorker(server, { args: SIMPLE_WORKER });
  await holdJob(server, 'long');
  const { stdout, stderr } = await rqtop(server, GUARD);
  expect(stderr).toContain('8 jobs with a ttl will expire');
  expect(JSON.parse(stdout)).toMatchObject({
    done: 5,
    guard: { finished: 0, stopped: expect.stringContaining('expired before a worker took them') },
  });
  expect(await server.client.zcard('rq:failed:default')).toBe(3);
});

test('it stops when the worker dies in one of its jobs', async () => {
  const server = await withBrokenMail(1);
  await python(server, `job = fetch('j0'); job.func_name, job.args = 'tasks.hold', []; job.save()`);
  await startWorker(server, { args: SIMPLE_WORKER });
  const guard = startRqtop(server, GUARD);
  kill(await untilHolding(server));
  const { code, stdout } = await guard.done;
  expect([code, JSON.parse(stdout).guard.stopped]).toEqual([3, expect.stringContaining('j0 has died')]);
});

test('it waits through a retry and a long job, and Ctrl-C ends it', async () => {
  const server = await withBrokenMail(7);
  await python(
    server,
    `
    for n in range(7):
        job = fetch(f'j{n}'); job.func_name, job.args = ('tasks.hold', []) if n == 5 else ('tasks.fail_once', [job.id])
        job.retries_left, job.retry_intervals = 1, [0]; job.save()`,
  );
  await startWorker(server, { args: SIMPLE_WORKER });
  const guard = startRqtop(server, GUARD);
  await untilHolding(server);
  await until(() => guard.output.stderr.includes('5 finished, 0 failed again, 2 still waiting'));
  guard.child.kill('SIGINT');
  const { code, stdout } = await guard.done;
  expect([code, JSON.parse(stdout).guard]).toEqual([
    130,
    { finished: 5, failedAgain: 0, stopped: 'it was interrupted' },
  ]);
});

test.each([0, 5, 600])('a run that fails into a retry in %i s has failed again', async (interval) => {
  const server = await withBrokenMail(8);
  for (const index of range(8))
    await server.client.hset(`rq:job:j${index}`, { retries_left: 1e6, retry_intervals: `[${interval}]` });
  await startWorker(server, { args: SIMPLE_WORKER });
  expect(await json(server, GUARD)).toMatchObject({
    untouched: 3,
    guard: { finished: 0, failedAgain: 5, stopped: expect.stringContaining('will be retried') },
  });
});

// The installed RQ may be older than Repeat, so the test plays the worker's part: it lowers the count and schedules.
test('a repeating job that succeeds has finished, although it goes back to its schedule', async () => {
  const server = await withBrokenMail(7);
  const { client } = server;
  for (const index of range(7)) await client.hset(`rq:job:j${index}`, 'repeats_left', 3);
  const guard = startRqtop(server, GUARD);
  for (let run = 0; run < 7; run++) {
    const id = await until(() => client.lpop('rq:queue:default'));
    await client
      .multi()
      .hset(`rq:job:${id}`, { status: 'scheduled', repeats_left: 2, ended_at: rqTime() })
      .zadd('rq:scheduled:default', seconds(600), id)
      .exec();
  }
  expect(JSON.parse((await guard.done).stdout).guard).toEqual({ finished: 7, failedAgain: 0, stopped: null });
});

test('in the console, g guards a requeue, any requeue is followed, and u takes one back', async () => {
  const server = await withBrokenMail(12);
  const terminal = await openConsole(server, SMALL);
  terminal.press('e');
  const requeueAll = async () => {
    await terminal.shows(/12 +ConnectionError/);
    terminal.press('r');
  };
  await requeueAll();
  await terminal.shows('Requeue 12 jobs?');
  terminal.press('y');
  await terminal.shows('0 finished, 0 failed again, 12 still waiting', 'u undo');
  terminal.press('u');
  await terminal.shows('Undo the requeue of 12 jobs?');
  terminal.press('y');
  await terminal.shows('Put 12 jobs back in Failed');

  await startWorker(server, { args: SIMPLE_WORKER });
  await requeueAll();
  await terminal.shows('g guard');
  terminal.press('g', 'y');
  await terminal.shows('The guard stopped: 5 of 5 failed again', 'ConnectionError');
  await server.client.set('fixed', 1);
  terminal.press('Enter');
  await terminal.hides('The guard stopped');
  await requeueAll();
  await terminal.shows('Requeue 12 jobs?');
  terminal.press('y');
  expect(await terminal.shows('12 finished, 0 failed again')).toContain('Requeued');
});
