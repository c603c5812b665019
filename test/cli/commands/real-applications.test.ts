// Jobs as applications make them, and input as people give it.
import { expect, test } from 'vitest';
import { showValue } from '../../../src/python/decode.js';
import { json, listedIds, rqtop } from '../../support/cli.js';
import { pending } from '../../support/inspect.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { addFailed, addPending, range, seed, traceback, withFailures } from '../../support/seed.js';
import { openConsole, SMALL } from '../../support/terminal.js';

const UUID = '3f2a9c1d-0000-4000-8000-00000000000';

test('frappe#38648, #25531: behind a wrapper or an instance, the real task is the function', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    bench = Queue('home-frappe-frappe-bench:default', connection=r)
    for id, method in enumerate(['tasks.fail', 'tasks.' + 'deep.' * 20 + 'lookup']):
        arguments = {'order': 1} if id else {}
        bench.enqueue(tasks.execute_job, job_id=f'w{id}', kwargs=dict(site='a.example', method=method, kwargs=arguments))
    bench.enqueue(tasks.Mailer().send, 1, job_id='method')
    bench.enqueue(tasks.parse, 'x', job_id='described', description='Nightly import')
    bench.enqueue(tasks.send_mail, 1, method='GET', job_id='plain')
    SimpleWorker([bench], connection=r).work(burst=True, logging_level='CRITICAL')`,
  );
  await seed(server, (pipeline) => {
    for (const queue of ['default', 'long'])
      addPending(pipeline, `a.example::${UUID}${queue.length}`, {
        queue: `home-frappe-frappe-bench:${queue}`,
      });
  });
  const functions = {
    w0: 'tasks.fail',
    w1: `tasks.${'deep.'.repeat(20)}lookup`,
    method: 'tasks.Mailer.send',
    described: 'tasks.parse',
    plain: 'tasks.send_mail',
  };
  expect(Object.fromEntries((await json(server, ['jobs'])).map((job) => [job.id, job.function]))).toEqual(
    functions,
  );
  expect((await json(server, ['errors'])).flatMap((group) => group.functions).sort()).toEqual(
    Object.values(functions).sort(),
  );
  expect(await listedIds(server, 'failed', '--filter', 'func:lookup')).toEqual(['w1']);
  expect(await listedIds(server, 'failed', '--filter', 'func:execute_job')).toHaveLength(2);
  const terminal = await openConsole(server);
  await terminal.shows(
    /3f2a9c1d +….*:default +count_run/,
    /3f2a9c1d +….*:long/,
    'Mailer.send(1)',
    'Nightly import',
    'lookup(',
  );
});

test('arg:, meta: and group: search what a description leaves out, and say what they could not', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    q.enqueue(tasks.echo, {'notes': 'x' * 300_000, 'invoice': "INV-17's"}, job_id='long', meta={'tenant': 'Åcme'})
    for id in ('other', 'broken'): q.enqueue(tasks.echo, 1, job_id=id)
    r.hset('rq:job:other', 'group_id', 'nightly'); r.hset('rq:job:broken', 'data', 'neither')`,
  );
  const search = (filter) => rqtop(server, ['jobs', '--state', 'PENDING', '--filter', filter]);
  expect((await search('INV-17')).stderr).toContain('arg:');
  expect(await search("arg:inv-17's")).toMatchObject({
    stdout: expect.stringContaining('long'),
    stderr: expect.stringContaining('1 job could not be searched'),
  });
  for (const [filter, ids] of [
    ['-arg:INV-17', ['other']],
    ['meta:åcme', ['long']],
    ['group:nightly', ['other']],
  ])
    expect(await listedIds(server, 'pending', '--filter', filter)).toEqual(ids);
  expect((await search('since:2026-01-31')).stderr).toContain('2026-01-31 00:00:00 UTC');
});

test('--cause and cause: select exactly the jobs of a group, under any filter', async () => {
  const server = await withFailures(30, (index) => ({
    trace: traceback(`HTTPError: status ${index % 3 ? 429 : 404} for user ${index}`),
  }));
  const [busy, gone] = (await json(server, ['errors']))[0].variants;
  expect((await json(server, ['errors', '--filter', 'f3']))[0].id).toBe(gone.id);
  expect((await rqtop(server, ['errors'])).stdout).toContain(gone.id);
  expect(await listedIds(server, 'failed', '--filter', `-cause:${gone.id}`)).toHaveLength(busy.count);
  expect(await json(server, ['requeue', '--cause', gone.id, '--yes'])).toMatchObject({ done: 10 });
  expect(await pending(server)).toEqual(range(10, (index) => `f${3 * index}`));
});

test('rq-dashboard#232: secrets are masked in text and on the screen until asked for, and whole in JSON', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    q.enqueue(tasks.fail, 'redis://app:hunter2@db/0', job_id='url')
    q.enqueue(tasks.send_mail, 1, smtp_password='hunter2', headers={'Authorization': 'Bearer hunter2'}, rows=[{'n': n, 'sku': 'x' * 30} for n in range(3)], job_id='j', meta={'token': 'hunter2'})
    burst()`,
  );
  for (const args of [['jobs'], ['show', 'j'], ['show', 'url'], ['errors']]) {
    expect((await rqtop(server, args)).stdout).toMatch(/^(?![^]*hunter2)[^]*\*\*\*/);
    for (const flag of ['--reveal', '--json'])
      expect((await rqtop(server, [...args, flag])).stdout).toContain('hunter2');
  }
  const terminal = await openConsole(server);
  expect(await terminal.shows('send_mail(1', 'app:***@db')).not.toContain('hunter2');
  terminal.press('Enter', 'g');
  const open = await terminal.shows(
    / smtp_password=\*\*\*, +│/,
    / {4}\{'n': 1, 'sku': 'x+'\}, +│/,
    'library frames: rq',
  );
  expect(open).not.toMatch(/hunter2|in perform/);
  terminal.press('*', 'f');
  await terminal.shows("smtp_password='hunter2'", 'secrets shown', 'in perform');
});

test("rq#1486: a job's serializer is judged from its call", async () => {
  const server = await startRedis();
  await python(
    server,
    `
    for id, serializer, numbers in [('msgpack', tasks.Msgpack, (25, 25)), ('json', JSONSerializer, (1, 1))]:
        queue = Queue(id, connection=r, serializer=serializer)
        queue.enqueue(tasks.add, *numbers, job_id=id, meta={2: 1.0, 1: 'é'} if id == 'msgpack' else {})
        SimpleWorker([queue], connection=r, serializer=serializer).work(burst=True, logging_level='CRITICAL')
    q.enqueue(tasks.add, 1, 2, job_id='other'); r.hset('rq:job:other', 'data', b'\\xd9\\xd9\\xf7')`,
  );
  expect(await json(server, ['show', 'msgpack'])).toMatchObject({
    call: 'tasks.add(25, 25)',
    meta: "{2: 1.0, 1: 'é'}",
    results: [{ returnValue: '50' }],
  });
  expect((await json(server, ['show', 'other'])).call).toContain('serializer is unknown');
  await (await openConsole(server)).shows(/add\(25, 25\).*→ 50 /, /add\(1, 1\).*→ 2 /);
});

test('msgpack that claims huge arrays over and over is refused', () => {
  const bomb = Buffer.from('dd000f0000'.repeat(300_000), 'hex');
  expect(showValue(bomb, undefined, 'msgpack')).toContain('not shown');
});

test('the eight digits of a UUID work as an id; a whole id wins, and no other id is matched by its start', async () => {
  const server = await startRedis();
  const ids = [
    `${UUID}1`,
    `aaaaaaaa${UUID.slice(8)}1`,
    `site::aaaaaaaa${UUID.slice(8)}2`,
    `bbbbbbbb${UUID.slice(8)}1`,
    'bbbbbbbb',
    '12345678-report',
  ];
  await seed(server, (pipeline) => ids.forEach((id) => addFailed(pipeline, id)));
  expect(await json(server, ['requeue', '3f2a9c1d', 'bbbbbbbb', '12345678', '--dry-run'])).toMatchObject({
    planned: expect.toSatisfy((planned) => planned.sort().join() === [ids[0], 'bbbbbbbb'].join()),
    skipped: [{ id: '12345678' }],
  });
  expect(await rqtop(server, ['delete', 'aaaaaaaa', '--yes'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`${ids[1]}, ${ids[2]}`),
  });
  const terminal = await openConsole(server, SMALL);
  terminal.type('/3f2a9c1d\r');
  await terminal.shows(`Job ${ids[0]}`);
});

test("`-` takes rqtop's own output and a CSV, and no other cell for an id", async () => {
  const server = await withFailures(3, () => ({ args: ['f2'] }));
  const own = async (...args) =>
    (await rqtop(server, [...args, '--filter', 'before:1s', '--limit', '2'])).stdout.replaceAll(
      /^f2 /gm,
      'f0 ',
    );
  const planned = async (input) => json(server, ['requeue', '-', '--dry-run'], { input });
  const table = await own('jobs');
  const inputs = [
    table,
    table.slice(table.indexOf('\n') + 1),
    await own('requeue', '--dry-run', '--json'),
    (await rqtop(server, ['jobs', '--json', '--filter', '-trace:none'])).stdout.replace(
      '"id":"f2"',
      '"id":"f0"',
    ),
    '{"id": "f0"}\n{"id": "f1"}\n',
    '\ufeffExport of today\r\nnote;Job ID\r\n"see f2;\r\nsoon";f0\r\n;f1\r\n',
    'id,queue\nf0,f2\nf1,default\n',
  ];
  for (const input of inputs)
    expect(await planned(input)).toMatchObject({ planned: ['f0', 'f1'], skipped: [] });
  const causes = (await rqtop(server, ['errors'])).stdout;
  expect(await rqtop(server, ['requeue', '-', '--yes'], { input: causes })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--cause'),
  });
});
