import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { json, rqtop } from '../../support/cli.js';
import { dump, pending } from '../../support/inspect.js';
import { openReliable } from '../../support/library.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { tempFolder } from '../../support/resources.js';

const SAMPLE = 'test/snapshots/export-1.jsonl';

function saved(content) {
  const path = join(tempFolder(), 'jobs.jsonl');
  writeFileSync(path, content);
  return path;
}

test('failures that are carried to another server are the same there, and RQ runs them', async () => {
  const [from, to] = await Promise.all([startRedis(), startRedis()]);
  await python(
    from,
    `[q.enqueue(tasks.send_mail, n, job_id=f'j{n}', meta={'key': os.urandom(30)}) for n in range(3)]; burst()`,
  );
  const file = saved((await rqtop(from, ['export', '--all'])).stdout);
  expect(await rqtop(to, ['import', file, '--yes'])).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('unpickle'),
  });
  const JOBS = /^rq:(job|results|queues)/;
  expect(await dump(to, JOBS)).toEqual(await dump(from, JOBS));
  expect(Object.keys(await dump(to)).filter((key) => !JOBS.test(key))).toEqual(['rq:failed:default']);

  await json(to, ['requeue', '--all', '--yes']);
  expect(
    await python(to, `r.set('fixed', 1); burst(); out([fetch(f'j{n}').result for n in range(3)])`),
  ).toEqual(['sent', 'sent', 'sent']);
  const ran = await dump(to);
  expect(await json(to, ['import', file, '--yes'])).toMatchObject({
    done: 0,
    skipped: Array(3).fill({ reason: expect.stringContaining('not overwritten') }),
  });
  expect(await dump(to)).toEqual(ran);
});

test('pending jobs of the reliable queue keep their order, in the queue that --to names', async () => {
  const [from, to] = await Promise.all([startRedis(), startRedis()]);
  for (const number of [1, 2, 3]) await openReliable(from).enqueue(number);
  const { stdout } = await rqtop(from, ['export', '--all', '--state', 'pending']);
  expect(await json(to, ['import', '-', '--to', 'staging', '--yes'], { input: stdout })).toMatchObject({
    done: 3,
  });
  const queue = openReliable(to, 'staging');
  for (const payload of [1, 2, 3]) expect(await queue.claim()).toMatchObject({ payload });
});

test.each([
  ['as it was written', (text) => text],
  ['with CRLF, a byte-order mark and blank lines', (text) => `\ufeff${text.replaceAll('\n', '\r\n\r\n')}`],
  [
    'as PowerShell redirects it, in UTF-16',
    (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  ],
])('an export of format 1 is read %s', async (_, save) => {
  const server = await startRedis();
  expect(await json(server, ['import', saved(save(readFileSync(SAMPLE, 'utf8'))), '--yes'])).toMatchObject({
    done: 3,
    skipped: [],
  });
  expect(await python(server, `burst(); out([fetch('child').result, fetch('broken').get_status()])`)).toEqual(
    [7, 'failed'],
  );
});

test('a broken line is named by its number, and nothing is imported', async () => {
  const server = await startRedis();
  const [first, second] = readFileSync(SAMPLE, 'utf8').split('\n');
  for (const [line, flaw] of [
    [second.slice(0, 90), 'not JSON'],
    [JSON.stringify({ ...JSON.parse(second), hash: {} }), '"hash"'],
  ]) {
    expect(await rqtop(server, ['import', saved(`${first}\n\n${line}\n`), '--yes'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(`Line 3 .*${flaw}`),
    });
  }
  expect(await dump(server)).toEqual({});
});

test("a file can name no key but its jobs' own", async () => {
  const server = await startRedis();
  const job = JSON.parse(readFileSync(SAMPLE, 'utf8').split('\n')[0]);
  const lines = [
    { ...job, shelf: 'sessions', memberOf: [{ key: 'admins' }], dependents: undefined },
    { ...job, id: 'other:dependents' },
  ];
  expect(
    await json(server, ['import', saved(lines.map((line) => JSON.stringify(line)).join('\n')), '--yes']),
  ).toMatchObject({ done: 1 });
  expect([Object.keys(await dump(server)), await pending(server)]).toEqual([
    ['rq:job:parent', 'rq:queue:default', 'rq:queues'],
    ['parent'],
  ]);
});
