import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { auditFile, auditLines, json, listedIds, rqtop, startRqtop } from '../../support/cli.js';
import { dump, pending, placesOfJobs } from '../../support/inspect.js';
import { python, rq } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { tempFolder } from '../../support/resources.js';
import { range, seedFailed, traceback, withFailures } from '../../support/seed.js';
import { openShell, rqtopCommand } from '../../support/terminal.js';
import { until } from '../../support/until.js';
import { startWorker } from '../../support/workers.js';

test('--dry-run and --read-only change nothing', async () => {
  const server = await withFailures(3);
  const before = await dump(server);
  expect(await json(server, ['requeue', '--all', '--dry-run', '--read-only'])).toMatchObject({
    planned: ['f0', 'f1', 'f2'],
  });
  for (const args of [
    ['requeue', '--all'],
    ['cancel', 'f0'],
    ['delete', 'f0'],
    ['reclaim'],
    ['suspend'],
    ['resume'],
    ['shutdown', 'w1'],
  ]) {
    expect((await rqtop(server, [...args, '--dry-run'])).code).toBe(0);
    expect(await rqtop(server, [...args, '--yes', '--read-only'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--read-only'),
    });
  }
  expect((await rqtop(server, ['cancel', '--all', '--dry-run'])).stderr).toContain('Cancel 0 jobs');
  expect(await dump(server)).toEqual(before);
});

test('exit codes tell done, partly done and no such job apart', async () => {
  const server = await withFailures(2);
  const codeOf = async (...ids) => (await rqtop(server, ['requeue', ...ids, '--yes'])).code;
  expect([
    await codeOf('f0'),
    await codeOf('f0'),
    await codeOf('f1', 'nothing'),
    await codeOf('nothing'),
  ]).toEqual([0, 3, 3, 1]);
});

test('requeue --queue Q --all selects what rq requeue does', async () => {
  const twins = [await startRedis(), await startRedis()];
  for (const server of twins)
    await seedFailed(server, 12, (index) => ({
      queue: index % 2 ? 'mail' : 'default',
      ttl: index < 4 ? -1 : undefined,
    }));
  await rq(twins[0], 'requeue', '--queue', 'mail', '--all');
  expect(await json(twins[1], ['requeue', '--queue', 'mail', '--all', '--yes'])).toMatchObject({ done: 6 });
  expect(await placesOfJobs(twins[1])).toEqual(await placesOfJobs(twins[0]));
});

test('--filter chooses, --limit takes the oldest, and the order of failure holds across batches and TTLs', async () => {
  const server = await withFailures(1500, (index) => ({
    trace: traceback(index % 3 ? 'KeyError: 1' : 'OSError: 2'),
    ttl: [-1, 3600, undefined][index % 4],
  }));
  const chosen = range(1500)
    .filter((index) => index % 3)
    .map((index) => `f${index}`);
  expect(
    await json(server, ['requeue', '--filter', 'error:KeyError', '--limit', '5', '--yes']),
  ).toMatchObject({ done: 5 });
  expect(await json(server, ['requeue', '--filter', 'error:KeyError', '--at-front', '--yes'])).toMatchObject({
    done: 995,
  });
  expect(await pending(server)).toEqual([...chosen.slice(5), ...chosen.slice(0, 5)]);
});

test('--rate spaces the jobs out, and Ctrl-C stops between batches and says how far it got', async () => {
  const server = await withFailures(2000);
  const requeue = startRqtop(server, ['requeue', '--all', '--rate', '20', '--yes', '--json']);
  await until(async () => (await pending(server)).length >= 10);
  requeue.child.kill('SIGINT');
  const { code, stdout, stderr } = await requeue.done;
  const { done, untouched } = JSON.parse(stdout);
  expect([code, done, done + untouched]).toEqual([130, (await pending(server)).length, 2000]);
  expect(stderr).toMatch(/Stopped with [\d,]+ not touched/);
  const enqueuedAt = async (id) => Date.parse(await server.client.hget(`rq:job:${id}`, 'enqueued_at'));
  // A lower bound, which a slow machine cannot break unless its first batch alone takes that long.
  expect((await enqueuedAt('f8')) - (await enqueuedAt('f0'))).toBeGreaterThan(100);
});

const utf16 = (text) => Buffer.from(text, 'utf16le');
test.each([
  ['CRLF, blank lines and spaces', ' f0 \r\n\r\n\tf1\r\nf2'],
  ['a byte-order mark', '\ufefff0\nf1\nf2\n'],
  ['UTF-16', utf16('\ufefff0\r\nf1\r\nf2\r\n')],
  ['UTF-16 with no mark', utf16('f0\nf1\nf2')],
  ['big-endian UTF-16', utf16('\ufefff0\nf1\nf2').swap16()],
  ['key prefixes and repeats', 'rq:job:f0\nrq:job:f1\nf2\nf0\n'],
  ['one line', 'f0 f1, f2'],
  ["redis-cli's output", '1) "f0"\n2) "rq:job:f1"\n3) "f2"\n'],
  ['a Python list', "['f0', 'f1', 'f2']"],
])('ids on standard input may come with %s', async (_, input) => {
  const server = await withFailures(4);
  expect(await json(server, ['requeue', '-', '--dry-run'], { input })).toMatchObject({
    planned: ['f0', 'f1', 'f2'],
    skipped: [],
  });
});

test('at a terminal it asks, Enter declines, and a bulk delete wants its count', async () => {
  const server = await withFailures(4);
  const shell = await openShell();
  const answer = async (command, question, reply, outcome) => {
    shell.runToExit(command);
    await shell.hides(/exit=\d/);
    await shell.shows(question);
    shell.run(reply);
    await shell.shows(outcome, /exit=\d/);
  };
  const command = (...args) => rqtopCommand(['-u', server.url, ...args]);
  await answer(command('suspend', '--duration', '170m'), 'for 2h50m', 'n', 'Nothing was changed');
  await answer(command('requeue', 'f0'), `Requeue 1 job on ${server.url}/0?`, '', 'Nothing was changed');
  await answer(`echo f0 | ${command('requeue', '-')}`, '[y/N]', 'y', 'Requeued 1 job');
  await answer(
    command('delete', '--all', '--state', 'failed'),
    'Type 3 to confirm',
    'y',
    'Nothing was changed',
  );
  await answer(command('delete', '--all', '--state', 'failed'), 'Type 3 to confirm', '3', 'Deleted 3 jobs');
  expect(await placesOfJobs(server)).toEqual({ f0: ['rq:queue:default'] });
});

test('cancel says how many dependents will wait', async () => {
  const server = await startRedis();
  await python(
    server,
    `parent = q.enqueue(tasks.fail, job_id='j'); [q.enqueue(tasks.fail, depends_on=parent) for _ in range(2)]`,
  );
  expect((await rqtop(server, ['cancel', '--all', '--yes'])).stderr).toContain(
    '2 dependent jobs will keep waiting',
  );
  expect(await listedIds(server, 'deferred')).toHaveLength(2);
});

test('suspend, resume and shutdown reach real workers', async () => {
  const server = await startRedis();
  const worker = await startWorker(server);
  await json(server, ['suspend', '--duration', '600', '--yes']);
  expect(await server.client.ttl('rq:suspended')).toBeGreaterThan(500);
  // An idle worker notices only after its next job.
  await python(server, `q.enqueue(tasks.add, 1, 2)`);
  await expect.poll(() => server.client.hget('rq:worker:w1', 'state')).toBe('suspended');
  await json(server, ['resume', '--yes']);
  await expect.poll(() => server.client.hget('rq:worker:w1', 'state')).toBe('idle');
  expect(await json(server, ['shutdown', 'w1', 'w2', '--yes'])).toMatchObject({
    done: 1,
    skipped: [{ id: 'w2', reason: expect.stringContaining('nobody heard') }],
  });
  expect((await worker.done).code).toBe(0);
});

test('every write, and no read, appends to an audit log that only its owner can open', async () => {
  const server = await withFailures(2);
  await server.client.del('rq:job:f1');
  const env = { XDG_STATE_HOME: tempFolder() };
  for (const args of [
    ['info'],
    ['requeue', '--all', '--dry-run'],
    ['requeue', '--all', '--yes'],
    ['suspend', '--yes'],
  ])
    await rqtop(server, args, { env });
  const who = {
    version: 1,
    time: expect.stringMatching(/^20.*Z$/),
    user: expect.stringMatching(/./),
    server: `${server.url}/0`,
  };
  expect(auditLines(env)).toMatchObject([
    {
      ...who,
      action: 'requeue',
      ids: ['f0', 'f1'],
      outcome: { done: 1, effects: { requeued: 1 }, skipped: [{ id: 'f1' }] },
    },
    { ...who, action: 'suspend', outcome: { done: 1 } },
  ]);
  expect(statSync(auditFile(env)).mode & 0o777).toBe(0o600);
});

test('a home that cannot be written warns, and does not block the action', async () => {
  const server = await withFailures(1);
  const notAFolder = join(tempFolder(), 'file');
  writeFileSync(notAFolder, '');
  expect(
    await rqtop(server, ['requeue', 'f0', '--yes'], { env: { XDG_STATE_HOME: notAFolder } }),
  ).toMatchObject({ code: 0, stderr: expect.stringContaining('audit log was not written') });
  expect(await pending(server)).toEqual(['f0']);
});
