import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { auditLines, BUNDLE, json, NODE, rqtop, startRqtop } from '../../support/cli.js';
import { isolatedEnv } from '../../support/environment.js';
import { dump, dumpWithDeadlines, expectSameData, pending } from '../../support/inspect.js';
import { launch } from '../../support/processes.js';
import { faultAtThirdBatch } from '../../support/proxy.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { tempFolder } from '../../support/resources.js';
import { addPending, inBulk, withFailures } from '../../support/seed.js';

const home = () => ({ env: { XDG_STATE_HOME: tempFolder() } });
const folderOf = ({ env }) => join(env.XDG_STATE_HOME, 'rqtop/undo');
const journalsIn = (options) => readdirSync(folderOf(options)).map((name) => join(folderOf(options), name));
const failedCount = ({ client }) => client.zcard('rq:failed:default');

test('a later process lists, previews and undoes an action, once', async () => {
  const [server, options] = [await withFailures(3), home()];
  await inBulk(server, 2, (pipeline, index) => addPending(pipeline, `p${index}`));
  const before = await dumpWithDeadlines(server);
  const deleted = await json(server, ['delete', '--all', '--state', 'failed', '--yes'], options);
  const canceled = await json(server, ['cancel', '--all', '--yes'], options);
  await server.client.rpush('rq:queue:hollow', 'gone');
  expect(await json(server, ['cancel', '-q', 'hollow', '--all', '--yes'], options)).toMatchObject({
    done: 0,
  });
  await server.client.del('rq:queue:hollow');
  expect(await json(server, ['undo', '--list'], options)).toMatchObject([
    { run: canceled.run, action: 'cancel', count: 2, time: expect.stringMatching(/Z$/) },
    { run: deleted.run, action: 'delete', count: 3 },
  ]);
  expect(journalsIn(options).map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o600]);

  const changed = await dump(server);
  expect(await json(server, ['undo', '--dry-run'], options)).toMatchObject({
    planned: ['p1', 'p0'],
    caveats: [expect.stringContaining('2 jobs will become runnable')],
  });
  expect(await rqtop(server, ['undo'], options)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--yes'),
  });
  expect(await dump(server)).toEqual(changed);

  expect(await json(server, ['undo', '--yes'], options)).toMatchObject({ done: 2, skipped: [] });
  expect(await json(server, ['undo', '--yes'], options)).toMatchObject({ done: 0 });
  expect(await json(server, ['undo', deleted.run, '--yes'], options)).toMatchObject({ done: 3 });
  expectSameData(await dumpWithDeadlines(server), before);
  expect(auditLines(options.env).at(-1)).toMatchObject({ action: 'undo', options: { of: deleted.run } });
});

test('a journal is tied to its server', async () => {
  const [server, other, options] = [await withFailures(1), await startRedis(), home()];
  const { run } = await json(server, ['delete', 'f0', '--yes'], options);
  expect(await json(other, ['undo', '--list'], options)).toEqual([]);
  expect(await rqtop(other, ['undo', run, '--yes'], options)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`was on ${server.url}/0`),
  });
  expect(await dump(other)).toEqual({});
});

test('with --no-undo, or a home that cannot be written, the action goes ahead with no journal', async () => {
  const [server, options] = [await withFailures(2), home()];
  expect(await json(server, ['delete', 'f0', '--yes', '--no-undo'], options)).toMatchObject({ done: 1 });
  expect(await json(server, ['undo', '--list'], options)).toEqual([]);
  const env = { XDG_STATE_HOME: join(tempFolder(), 'file') };
  writeFileSync(env.XDG_STATE_HOME, '');
  expect(await rqtop(server, ['delete', 'f1', '--yes'], { env })).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/^This cannot be undone: its journal/),
  });
  expect(await failedCount(server)).toBe(0);
});

test('kill -9 in a delete, and then in its undo, loses nothing', async () => {
  const [server, options] = [await withFailures(1000), home()];
  const before = await dumpWithDeadlines(server);
  let victim;
  const proxy = await faultAtThirdBatch(server, () => victim.child.kill('SIGKILL'));
  victim = startRqtop(proxy, ['delete', '--all', '--state', 'failed', '--yes'], options);
  expect((await victim.done).signal).toBe('SIGKILL');
  expect(await failedCount(server)).toBe(850);
  proxy.batches = 1;
  victim = startRqtop(proxy, ['undo', '--yes'], options);
  expect((await victim.done).signal).toBe('SIGKILL');
  expect(await failedCount(server)).toBe(950);
  proxy.batches = Infinity;
  expect(await json(proxy, ['undo', '--yes'], options)).toMatchObject({ done: 50, untouched: 0 });
  expectSameData(await dumpWithDeadlines(server), before);
});

test('a full disk stops the action before what it cannot take back, and the rest is undone', async () => {
  const [server, options] = [await withFailures(1000), home()];
  const before = await dumpWithDeadlines(server);
  const args = [NODE, BUNDLE, '-u', server.url, 'delete', '--all', '--state', 'failed', '--yes'];
  const { code, stderr } = await launch(
    'bash',
    ['-c', 'trap "" XFSZ; ulimit -f 300; exec "$@"', '-', ...args],
    { env: isolatedEnv(options.env) },
  ).done;
  expect([code, stderr]).toEqual([1, expect.stringMatching(/journal could not be written[^]*--no-undo/)]);
  const gone = 1000 - (await failedCount(server));
  expect(gone).toSatisfy((count) => count > 0 && count < 1000);
  expect(await json(server, ['undo', '--yes'], options)).toMatchObject({ done: gone, skipped: [] });
  expectSameData(await dumpWithDeadlines(server), before);
});

test('journals are pruned by age and by size, when the next is begun', async () => {
  const [server, options] = [await withFailures(5), home()];
  const remove = async (id) => (await json(server, ['delete', id, '--yes'], options)).run;
  const runs = [await remove('f0'), await remove('f1'), await remove('f2')];
  const [old, large] = journalsIn(options);
  utimesSync(old, 0, Date.now() / 1000 - 8 * 86_400);
  const kept = () => journalsIn(options).map((path) => path.slice(-42, -6));
  runs.push(await remove('f3'));
  expect(kept()).toEqual(runs.slice(1));
  truncateSync(large, 2 ** 30);
  runs.push(await remove('f4'));
  expect(kept()).toEqual(runs.slice(2));
});

test('a journal of format 1 is undone, and RQ runs its jobs', async () => {
  const [server, options] = [await startRedis(), home()];
  mkdirSync(folderOf(options), { recursive: true });
  const path = join(folderOf(options), 'journal-1.jsonl');
  cpSync('test/snapshots/journal-1.jsonl', path);
  writeFileSync(path, readFileSync(path, 'utf8').replace('redis://cache-1:6379', server.url));
  expect(await rqtop(server, ['undo', '--yes'], options)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/did not record which Redis[^]*--force/),
  });
  expect(await dump(server)).toEqual({});
  expect(await json(server, ['undo', '--force', '--yes'], options)).toMatchObject({ done: 3, skipped: [] });
  expect(await pending(server)).toEqual(['parent']);
  expect(
    await python(server, `burst(); out([fetch('child').result, fetch('broken').exc_info.splitlines()[-1]])`),
  ).toEqual([7, 'ValueError: boom']);
});

test('after a write with no journal, undo does not take back the one before unless that is named', async () => {
  const [server, options] = [await withFailures(2), home()];
  const { run } = await json(server, ['delete', 'f0', '--yes'], options);
  await json(server, ['delete', 'f1', '--no-undo', '--yes'], options);
  expect(await rqtop(server, ['undo', '--yes'], options)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`rqtop undo ${run.slice(0, 8)}`),
  });
  expect(await failedCount(server)).toBe(0);
  expect(await json(server, ['undo', run.slice(0, 8), '--yes'], options)).toMatchObject({ done: 1 });
});

test('a journal is tied to its job prefix', async () => {
  const [server, config] = [await withFailures(1), tempFolder()];
  const options = { env: { ...home().env, XDG_CONFIG_HOME: config } };
  mkdirSync(join(config, 'rqtop'));
  writeFileSync(
    join(config, 'rqtop/config.toml'),
    `[servers.a]\nurl = "${server.url}"\njob_prefix = "task:"\n`,
  );
  await server.client.rename('rq:job:f0', 'task:f0');
  const { run } = await json(undefined, ['--server', 'a', 'delete', 'f0', '--yes'], options);
  expect((await rqtop(server, ['undo', run, '--yes'], options)).stderr).toContain('job_prefix task:');
  await json(undefined, ['--server', 'a', 'undo', '--yes'], options);
  expect(await server.client.keys('*f0')).toContain('task:f0');
});

test("a parent's set of dependents comes back with its TTL", async () => {
  const [server, options] = [await withFailures(1), home()];
  await python(server, `q.enqueue(tasks.add, 1, 2, job_id='child', depends_on='f0')`);
  await server.client.expire('rq:job:f0:dependents', 5000);
  await json(server, ['delete', 'child', '--yes'], options);
  expect(await server.client.exists('rq:job:f0:dependents')).toBe(0);
  await json(server, ['undo', '--yes'], options);
  expect(await server.client.ttl('rq:job:f0:dependents')).toBeGreaterThan(4000);
});
