// The backlog incident, end to end: the built console in a small terminal, beside real Python workers.
import { expect, test } from 'vitest';
import { findingCodes, json } from '../support/cli.js';
import { pending, placesOfJobs } from '../support/inspect.js';
import { python } from '../support/python.js';
import { startRedis } from '../support/redis.js';
import { addPending, addWorker, seed } from '../support/seed.js';
import { openConsole, SMALL } from '../support/terminal.js';
import { SIMPLE_WORKER, startWorker, untilHolding } from '../support/workers.js';

test('t names the function, H holds it, the rest drains, and after a release every job has run once', async () => {
  const server = await startRedis();
  await python(server, `[q.enqueue(tasks.count_run if n % 10 else tasks.slow, f'j{n}') for n in range(400)]`);
  const terminal = await openConsole(server, SMALL);
  terminal.press('t');
  await terminal.shows(/tasks\.slow .* 40 /, /tasks\.count_run .* 360 /);
  await Promise.all(['w1', 'w2'].map((name) => startWorker(server, { name, args: SIMPLE_WORKER })));
  await terminal.shows(/WORKER TIME.*\n.*› tasks\.slow +■/);
  await json(server, ['suspend', '--yes']);
  terminal.press('H');
  await terminal.shows(/Hold \d+ jobs\?/, 'All the pending jobs of tasks.slow', 'jobs still');
  terminal.press('y');
  await terminal.shows(/default: \d+ jobs held/, 'HELD', 'H release');
  await json(server, ['resume', '--yes']);
  await expect.poll(() => pending(server)).toEqual([]);
  expect(await findingCodes(server)).toEqual(['held-jobs']);

  terminal.press('g', 'H');
  await terminal.shows(/Release \d+ jobs\?/, 'front of default');
  terminal.press('y');
  await expect.poll(() => server.client.hlen('runs')).toBe(400);
  expect(new Set(await server.client.hvals('runs'))).toEqual(new Set(['1']));
  expect((await json(server, ['info'])).queues.map(({ name }) => name)).toEqual(['default']);
});

test("Enter lists a row's jobs and no other's, and m moves them to a queue that it warns has no worker", async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => {
    for (const id of ['a', 'b', 'c'])
      addPending(pipeline, id, { func: id === 'c' ? 'tasks.send_all' : 'tasks.send' });
  });
  const terminal = await openConsole(server, SMALL);
  terminal.press('t', 'Enter');
  await terminal.shows('2 pending of tasks.send');
  terminal.press('q', 'm');
  await terminal.shows('Move 2 jobs?', 'front of default');
  terminal.type('mslow\r');
  await terminal.shows('back of slow', 'No worker serves slow');
  terminal.press('y');
  await terminal.shows('Moved 2 jobs');
  expect(await placesOfJobs(server)).toEqual({
    a: ['rq:queue:slow'],
    b: ['rq:queue:slow'],
    c: ['rq:queue:default'],
  });
});

test('o orders the queues, / narrows them, and D removes an empty one', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    addPending(pipeline, 'j', { queue: 'zebra' }).sadd('rq:queues', 'rq:queue:apple'),
  );
  const terminal = await openConsole(server, SMALL);
  terminal.press('0', 'o');
  await terminal.shows('↓pending', /zebra[^]*\n.*apple/);
  terminal.type('/app\r');
  await terminal.hides(/│ +zebra +1/);
  terminal.press('j', 'D');
  await terminal.shows('Delete the empty queue apple?');
  terminal.press('y');
  await terminal.shows('Deleted 1 queue');
  expect(await server.client.smembers('rq:queues')).toEqual(['rq:queue:zebra']);
});

test('/ narrows the rows of the workers, and not their count', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => addWorker(pipeline, 'w1'));
  const terminal = await openConsole(server, SMALL);
  terminal.type('w/zz\r');
  expect(await terminal.shows('No worker matches.')).toContain('Workers 1 up');
});

test("rq-dashboard#106: a running job's progress shows in its row", async () => {
  const server = await startRedis();
  await startWorker(server);
  await python(server, `q.enqueue(tasks.report_progress)`);
  await untilHolding(server);
  expect(await json(server, ['jobs', '--state', 'started'])).toMatchObject([{ progress: 40 }]);
  await (await openConsole(server)).shows(/report_progress\(\) +\[40\]/);
});

test('T opens on the job that blocks the rest, and r there fixes it', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    q.enqueue(tasks.send_mail, 1, job_id='root'); q.enqueue(tasks.count_run, 'mid', job_id='mid', depends_on='root')
    q.enqueue(tasks.count_run, 'leaf', job_id='leaf', depends_on='mid'); burst(); r.set('fixed', 1)`,
  );
  const terminal = await openConsole(server, SMALL);
  terminal.press('6', 'T');
  await terminal.shows(/› root +failed .*blocks the rest/, /╰─mid +deferred/, /╰─leaf/);
  terminal.press('r', 'y');
  await terminal.shows(/root +pending/);
  await python(server, 'burst()');
  expect(await server.client.hgetall('runs')).toEqual({ mid: '1', leaf: '1' });
});
