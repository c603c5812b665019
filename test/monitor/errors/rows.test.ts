// Error groups as an operator sees them, on the command line and in the console.
import { expect, test } from 'vitest';
import { json, rqtop } from '../../support/cli.js';
import { pending } from '../../support/inspect.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { addFailed, inBulk, range, rqTime, seed, traceback } from '../../support/seed.js';
import { openConsole, SMALL } from '../../support/terminal.js';

async function withFailures(failures) {
  const server = await startRedis();
  await inBulk(server, failures.length, (pipeline, index) =>
    addFailed(pipeline, `f${index}`, failures[index]),
  );
  return server;
}

const missing = (column, count) =>
  range(count, () => ({ trace: traceback(`DbError: column "${column}" does not exist`) }));
const TWO_COLUMNS = [...missing('email', 3), ...missing('phone', 2), { trace: traceback('KeyError: 1') }];

test('errors lists the variants of a row, and --cause takes the id of either', async () => {
  const server = await withFailures(TWO_COLUMNS);
  const [row, other] = await json(server, ['errors']);
  expect([row.count, other.variants]).toEqual([5, []]);
  expect(row.variants).toMatchObject([
    {
      message: 'column "email" does not exist',
      count: 3,
      functions: ['tasks.count_run'],
      queues: ['default'],
    },
    { message: 'column "phone" does not exist', count: 2 },
  ]);
  for (const command of ['errors', 'report'])
    expect((await rqtop(server, [command])).stdout).toContain(row.variants[1].id);
  expect((await rqtop(server, ['requeue', '--cause', row.id, '--dry-run'])).stderr).toContain('2 variants');
  await json(server, ['requeue', '--cause', row.variants[1].id, '--yes']);
  expect((await pending(server)).sort()).toEqual(['f3', 'f4']);
});

test('in the console, a row opens to its variants, and an action takes the row or one variant', async () => {
  const server = await withFailures(TWO_COLUMNS);
  const terminal = await openConsole(server, SMALL);
  await terminal.press('e');
  await terminal.shows('2 causes of 6 failures', 'VARIANTS', /5 +DbError.* 2 /);
  await terminal.press('r');
  await terminal.shows('Requeue 5 jobs', 'all 2 variants');
  await terminal.press('n', 'Enter');
  await terminal.shows('2 causes of 6 failures', '"email"', '"phone"');
  await terminal.press('j', 'j', 'r');
  await terminal.shows('Requeue 2 jobs');
  await terminal.press('y');
  await terminal.shows('Requeued 2 jobs');
  expect((await pending(server)).sort()).toEqual(['f3', 'f4']);
});

test('an id that the last release printed selects the same jobs, although the rows are now different', async () => {
  const names = ['Ann Lee', 'Bo', 'Emeka Obi', 'Yuki Sato', 'Li Wei', 'Tom Hart'];
  const inLxml = traceback('XMLSyntaxError: no').replace('XMLSyntax', '  File "<string>", line 3\nXMLSyntax');
  const server = await withFailures([
    ...['a.one', 'a.one', 'a.two'].map((func) => ({ trace: traceback('KeyError: 1'), func })),
    ...names.map((name) => ({ trace: traceback(`LookupError: no token for ${name}`) })),
    { trace: inLxml },
    {
      trace: 'Work-horse terminated unexpectedly; waitpid returned None (signal None); ',
      timeout: 2,
      started_at: rqTime(0),
    },
  ]);
  // These ids were printed by `rqtop errors` of the release, on these same jobs.
  const released = {
    mjnnni: ['f3', 'f4', 'f5', 'f6', 'f7', 'f8'],
    '9701m9': ['f0', 'f1'],
    '1v9c88': ['f9'],
    b0q89r: ['f2'],
    cz4qvh: ['f10'],
  };
  for (const [id, ids] of Object.entries(released))
    expect((await json(server, ['jobs', '--cause', id])).map((job) => job.id).sort()).toEqual(ids);
  expect((await json(server, ['errors'])).map(({ count }) => count)).toEqual([6, 3, 1, 1]);
});

test('errors and jobs show the root of an exception that says nothing itself', async () => {
  const server = await startRedis();
  await python(
    server,
    `
q.enqueue(tasks.in_task_group, job_id='group')
q.enqueue(tasks.send_mail, 1, job_id='undecodable')
import zlib; r.hset('rq:job:undecodable', 'data', zlib.compress(b'cgone_module\\nthing\\n.'))
burst()`,
  );
  for (const args of [['errors'], ['jobs', '--state', 'failed']]) {
    const { stdout } = await rqtop(server, args);
    expect(stdout).toMatch(/ExceptionGroup: from ZeroDivisionError: division by zero/);
    expect(stdout).toMatch(/DeserializationError: from ModuleNotFoundError: No module named 'gone_module'/);
  }
});

test('rq-scheduler#256: a job that RQ killed because it ignored its timeout says so', async () => {
  const server = await startRedis();
  const trace = 'Work-horse terminated unexpectedly; waitpid returned None (signal None); ';
  const time = Math.floor(Date.now() / 1000) * 1000;
  await seed(server, (pipeline) => {
    for (const seconds of [62, 63])
      addFailed(pipeline, `k${seconds}`, {
        trace,
        time,
        timeout: 2,
        started_at: rqTime(time - seconds * 1000),
      });
    addFailed(pipeline, 'early', { trace, time, timeout: 600, started_at: rqTime(time - 5000) });
  });
  expect((await json(server, ['show', 'k62'])).error).toBe(
    'WorkHorseKilled: Killed after 62 s; its timeout is 2 s',
  );
  expect(await json(server, ['errors'])).toMatchObject([
    { count: 2, message: 'Killed after <*> s; its timeout is 2 s' },
    { count: 1, message: expect.stringContaining('waitpid returned None') },
  ]);
});
