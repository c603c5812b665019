// The main job, end to end: the built console in tmux, against real Python workers.
import { describe, expect, test } from 'vitest';
import { python } from '../support/python.js';
import { startRedis } from '../support/redis.js';
import { openConsole, SMALL } from '../support/terminal.js';
import { abandonJob, expireLeases, holdJob, startWorker, untilStatus } from '../support/workers.js';

describe.each([SMALL, { columns: 160, rows: 45 }])('at $columns×$rows', (size) => {
  test('a job fails, its traceback is read, and it is requeued and finished', async () => {
    const server = await startRedis();
    await startWorker(server);
    await python(server, `q.enqueue(tasks.add, 1, 1)`);
    const terminal = await openConsole(server, size);
    await python(server, `q.enqueue(tasks.send_mail, 41, job_id='mail')`);
    await terminal.shows(
      'Pending 0',
      'Started 0',
      'Finished 1',
      'Failed 1',
      /› mail +send_mail\(41\) +ConnectionError: smtp/,
    );

    terminal.press('Enter');
    await terminal.shows(
      'ConnectionError: smtp-2.internal:587 refused user 41',
      /› +File /,
      'raise ConnectionError',
    );
    await server.client.set('fixed', 1);
    terminal.press('r');
    await terminal.shows('Requeue 1 job?', `On ${server.url}/0`, 'back of default');
    terminal.press('Enter');
    await terminal.shows('Press y to accept');
    expect(await server.client.hget('rq:job:mail', 'status')).toBe('failed');

    terminal.press('y');
    await terminal.shows(/Job mail +finished/, "successful  'sent'");
    terminal.press('q');
    await terminal.shows('Failed 0', 'Finished 2');
    expect(await python(server, `out(fetch('mail').latest_result().return_value)`)).toBe('sent');
  });

  test('a pending job is canceled, and no worker runs it', async () => {
    const server = await startRedis();
    await python(server, `[q.enqueue(tasks.count_run, id, job_id=id) for id in ('first', 'second')]`);
    const terminal = await openConsole(server, size);
    terminal.press('1');
    await terminal.shows('› first', 'second');
    terminal.press('j', 'c');
    await terminal.shows('Cancel 1 job?', "tasks.count_run('second')");
    terminal.press('y');
    await terminal.shows('Canceled 1 job', 'Pending 1');

    await startWorker(server);
    await untilStatus(server, 'first', 'finished');
    terminal.press('7');
    await terminal.shows('Canceled 1', '› second');
    expect(await python(server, `out(q.canceled_job_registry.get_job_ids())`)).toEqual(['second']);
    expect(await server.client.hgetall('runs')).toEqual({ first: '1' });
  });

  test('a running job is stopped', async () => {
    const server = await startRedis();
    await startWorker(server);
    await holdJob(server, 'long');
    const terminal = await openConsole(server, size);
    terminal.press('2');
    await terminal.shows(/› long +hold\(\).* \d+s of 3m/, 'c stop');
    terminal.press('c');
    await terminal.shows('Stop 1 running job?');
    terminal.press('y');
    await terminal.shows('Stopped 1 job', 'Started 0', 'Failed 1', 'Stopped: Job stopped by user');
    expect(await python(server, `out(fetch('long').is_stopped)`)).toBe(true);
  });

  test('the job of a killed worker is reclaimed, and another worker finishes it', async () => {
    const server = await startRedis();
    await abandonJob(server, 'lost', 'retry=Retry(max=2)');
    await startWorker(server, { name: 'heir' });
    const terminal = await openConsole(server, size);
    await terminal.shows('1 unreachable', '1 job stuck (R reclaims)', /lost .* stuck/);
    terminal.press('R');
    await terminal.shows(
      'Nothing to reclaim yet',
      'is unreachable, but the lease still runs',
      'unless you press f',
    );
    terminal.press('n');

    await expireLeases(server);
    terminal.press('R');
    await terminal.shows('Reclaim 1 job?', 'lease expired', 'retried, with 1 more in reserve');
    await server.client.rpush('gate', 1);
    terminal.press('y');
    await terminal.shows('Retried 1 job', 'Started 0', 'Finished 1');
    expect(
      await python(server, `job = fetch('lost'); out([job.worker_name, job.retries_left, job.result])`),
    ).toEqual(['heir', 1, 'released']);
  });
});

test('force and the second key put a job with a running lease straight back', async () => {
  const server = await startRedis();
  await abandonJob(server, 'lost', 'on_failure=tasks.on_failure');
  const terminal = await openConsole(server);
  terminal.press('R');
  await terminal.shows('Nothing to reclaim yet', 'rqtop cannot run those');
  terminal.press('f');
  await terminal.shows('Reclaim 1 job?', 'to Failed, as abandoned');
  terminal.press('r');
  await terminal.shows('back to its queue');
  terminal.press('y');
  await terminal.shows('Requeued 1 job', 'Pending 1', /killed-lost +unreachable +\d+s +0 /);
  expect(await python(server, `out([q.job_ids, q.started_job_registry.get_job_ids()])`)).toEqual([
    ['lost'],
    [],
  ]);
});

test('workers are suspended, resumed, followed to their job, and shut down warmly', async () => {
  const server = await startRedis();
  const worker = await startWorker(server);
  await holdJob(server, 'long');
  const terminal = await openConsole(server);
  terminal.press('S');
  await terminal.shows('Suspend all workers?');
  terminal.press('y');
  await terminal.shows('Workers are suspended (S resumes)');
  expect(await python(server, `from rq.suspension import is_suspended; out(bool(is_suspended(r)))`)).toBe(
    true,
  );
  terminal.press('S', 'y');
  await terminal.shows('No findings');

  terminal.press('w', 'Enter');
  await terminal.shows('Worker w1', new RegExp(`pid +${worker.child.pid}`), /id +long/);
  terminal.press('Enter');
  await terminal.shows(/Job long +started/);
  terminal.press('q', 'K');
  await terminal.shows('Shut down 1 worker?');
  terminal.press('y');
  await terminal.shows('Sent a shutdown to 1 worker');
  await server.client.rpush('gate', 1);
  expect((await worker.done).code).toBe(0);
  expect(await server.client.hget('rq:job:long', 'status')).toBe('finished');
});
