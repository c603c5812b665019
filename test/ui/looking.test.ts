import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { OPTIONAL_COMMANDS, READ_COMMANDS } from '../../src/redis/connection.js';
import { commandCounts, dump } from '../support/inspect.js';
import { openReliable } from '../support/library.js';
import { python } from '../support/python.js';
import { startRedis } from '../support/redis.js';
import { tempFolder } from '../support/resources.js';
import { addFailed, addPending, inBulk, seedFailed, traceback, withFailures } from '../support/seed.js';
import { openConsole, SMALL } from '../support/terminal.js';
import { abandonJob, expireLeases } from '../support/workers.js';

test('every view is visited, and Redis receives no write', async () => {
  const server = await startRedis();
  await python(
    server,
    `q.enqueue(tasks.add, 1, 2, job_id='done'); q.enqueue(tasks.fail, job_id='bad'); burst()`,
  );
  await abandonJob(server, 'lost');
  await expireLeases(server);
  await python(
    server,
    `
    q.enqueue(tasks.add, 1, 2, job_id='next'); q.enqueue(tasks.add, 1, 2, job_id='off').cancel()
    q.enqueue_in(timedelta(hours=1), tasks.add, 1, 2, job_id='later'); q.enqueue(tasks.add, 1, 2, job_id='child', depends_on='bad')
    r.zadd('rq:finished:default', {'expired': 5})`,
  );
  await openReliable(server).enqueue(1);
  const before = await dump(server);
  await server.client.config('RESETSTAT');

  const terminal = await openConsole(server);
  const visit = async (keys, ...shown) => {
    terminal.press(...keys.split(' '));
    await terminal.shows(...shown);
  };
  for (const [index, id] of ['next', 'lost', 'done', 'bad', 'later', 'child', 'off'].entries()) {
    await visit(String(index + 1), `› ${id}`);
    await visit('Enter', `Job ${id}`);
  }
  await visit('w z', 'VERSION', '› killed-lost');
  await visit('Enter', 'Worker killed-lost');
  await visit('0 j', 'DEFERRED', '› default');
  await visit('e', '1 cause of 1 failure', 'ValueError: boom');
  await visit('Enter', '1 failed in default with', '› bad');
  await visit('!', 'Findings 4', 'press R');
  await visit('?', 'Reclaim stuck jobs');
  await visit('4 / b o o m Enter', 'Failed 1 of 1');
  await visit('a', '1 marked');
  for (const [key, title] of Object.entries({
    r: 'Requeue 1 job?',
    c: 'Cancel 1 job?',
    D: 'Delete 1 job?',
    R: 'Reclaim 1 job?',
    S: 'Suspend all',
  })) {
    await visit(key, title);
    terminal.press('n');
  }
  await visit('C-c', 'exit=0');

  const sent = Object.keys(await commandCounts(server)).map((name) => name.split('|')[0].toUpperCase());
  const flags = await server.client.command('INFO', ...sent);
  expect(flags.filter(([, , marks]) => marks.includes('write')).map(([name]) => name)).toEqual([]);
  expect(sent.filter((name) => ![...READ_COMMANDS, ...OPTIONAL_COMMANDS, 'CONFIG'].includes(name))).toEqual(
    [],
  );
  expect(await dump(server)).toEqual(before);
});

test('lists scroll to their ends, the selection stays on its job as failures arrive, and new queues appear', async () => {
  const server = await withFailures(8000, (index) => ({ queue: `q${index % 3}` }), 1000);
  await inBulk(server, 500, (pipeline, index) => addPending(pipeline, `p${index}`));
  const terminal = await openConsole(server, SMALL);
  terminal.press('G');
  await terminal.shows('› f0 ', '8,000/8,000');
  terminal.press('PPage', 'PPage', 'PPage', 'PPage');
  await terminal.shows('› f24 ');
  terminal.press('g');
  await terminal.shows('› f7999');
  terminal.type('jjj');
  await terminal.shows('› f7996');
  await inBulk(server, 300, (pipeline, index) =>
    addFailed(pipeline, `new${index}`, { queue: 'fresh', time: Date.now() }),
  );
  await terminal.shows('› f7996', '304/8,300', 'Queues 5');

  terminal.press('1', 'G');
  await terminal.shows('› p499');
  terminal.press('k');
  await server.client.ltrim('rq:queue:default', 200, -1);
  await terminal.shows('› p498', '299/300');
  terminal.press('0', 'j', 'j');
  expect(await terminal.shows('Failed 300 in fresh')).toContain('Pending 0 in fresh');
});

test('a traceback opens at its exception, and can be searched, scrolled and copied', async () => {
  const server = await startRedis();
  await python(
    server,
    `q.enqueue(tasks.charge, 7, job_id='j', meta={'when': datetime(2026, 1, 31)}); burst()`,
  );
  const terminal = await openConsole(server, SMALL);
  const output = join(tempFolder(), 'output');
  terminal.tmux('pipe-pane', `cat > ${output}`);
  terminal.press('y');
  await expect.poll(() => readFileSync(output, 'utf8')).toContain(`\x1b]52;c;${btoa('j')}\x07`);

  terminal.press('Enter');
  const opened = await terminal.shows('RuntimeError: could not charge order 7', 'see the ledger');
  expect(opened).toMatch(/› +File /);
  expect(opened).not.toContain('meta');
  terminal.run('/keyerror');
  await terminal.shows("KeyError: 'order-7'", /─{70} │\n.*The above exception/);
  terminal.press('g');
  await terminal.shows("{'when': datetime.datetime(2026, 1, 31, 0, 0)}", /expires +in 36\dd/);
  terminal.press('y');
  await expect.poll(() => terminal.tmux('list-buffers')).toContain('Traceback (most recent call last)');
});

test('p freezes the display, and says how old it is', async () => {
  const server = await withFailures(1);
  const terminal = await openConsole(server);
  terminal.press('p');
  await terminal.shows('frozen');
  await server.client.zadd('rq:failed:default', 4e9, 'another');
  expect(await terminal.shows('Data is 2s old')).toContain('Failed 1 ');
  terminal.press('e');
  await terminal.shows('2 causes of 2 failures ─', 'frozen');
  terminal.press('q', 'p');
  await terminal.shows('Failed 2');
});

test('hostile and wide text is made visible, and moves no border, even under a dialog', async () => {
  const server = await startRedis();
  const texts = [
    '\x1b[2J\x1b]0;owned\x07',
    'a\u202eb\r\nc\td',
    '邮件'.repeat(60),
    `x${'😀e\u0301'.repeat(60)}`,
  ];
  await seedFailed(server, 24, (index) => ({
    description: texts[index % 4],
    trace: traceback(`E: ${texts[index % 4]}`),
  }));
  const terminal = await openConsole(server, SMALL);
  const expectAligned = (screen) =>
    expect(
      new Set(
        screen
          .split('\n')
          .slice(2, 23)
          .map((line) => stringWidth(line)),
      ),
    ).toEqual(new Set([80]));
  terminal.press('z');
  expectAligned(await terminal.shows('\\x1b[2J\\x1b]0;owned\\x07', 'a\\u202eb\\r\\nc\\td', '邮件', /f5 /));
  terminal.press('r');
  expectAligned(await terminal.shows('Requeue 1 job?'));
  terminal.press('n', 'j', 'Enter');
  expectAligned(await terminal.shows('Traceback (most'));
  expect(terminal.tmux('display', '-p', '#{pane_title}')).not.toContain('owned');
});

test('it reflows on resize, and says when the window is too small', async () => {
  const server = await withFailures(50);
  const terminal = await openConsole(server);
  terminal.resize(40, 10);
  await terminal.shows('too small: 40x10');
  terminal.resize(80, 24);
  expect(await terminal.shows(/^╰─{78}╯\n enter/m)).toMatch(
    /^ rqtop[^]*Pending 0[^]*Started 0[^]*Finished 0[^]*Failed 50/,
  );
  terminal.resize(130, 40);
  await terminal.shows(/^ rqtop/, /Finished 0 .*Failed 50 .*╮/);
});

test('under NO_COLOR and a locale that is not UTF-8 it is plain ASCII, and CI does not stop it painting', async () => {
  const server = await withFailures(1, () => ({ description: 'café' }));
  const terminal = await openConsole(server, { env: { NO_COLOR: '1', LANG: 'C', CI: 'true' } });
  expect(await terminal.shows('> f0', 'caf\\xe9')).toMatch(/^[ -~\n]+$/);
  expect(terminal.screen('-e')).not.toMatch(/[[;]3[0-8]m/);
});

test('an empty database says what was looked for, and where there are keys', async () => {
  const server = await startRedis();
  await server.client.pipeline().select(2).set('key', 1).select(0).exec();
  const terminal = await openConsole(server, SMALL);
  await terminal.shows('No job queues', 'rq:queues', '/2 (1 key');
  await seedFailed(server, 1);
  expect(await terminal.shows('› f0')).toContain('Failed 1');
});
