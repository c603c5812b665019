// The rules are read from docs/connecting.md, so that the page cannot drift from the program.
import { readdirSync, readFileSync } from 'node:fs';
import LUA_FILES from 'virtual:lua-files';
import { expect, test } from 'vitest';
import { OPTIONAL_COMMANDS, READ_COMMANDS } from '../../src/redis/connection.js';
import { requiredCommands } from '../../src/redis/permissions.js';
import { json, listedIds, rqtop } from '../support/cli.js';
import { dump } from '../support/inspect.js';
import { openReliable } from '../support/library.js';
import { python } from '../support/python.js';
import { startRedis } from '../support/redis.js';
import { tempFolder } from '../support/resources.js';
import { withFailures } from '../support/seed.js';
import { openConsole } from '../support/terminal.js';
import { abandonJob, expireLeases, holdJob, startWorker } from '../support/workers.js';

function documented(user) {
  const block = new RegExp(`ACL SETUSER ${user} ([^\`]*)`).exec(
    readFileSync('docs/connecting.md', 'utf8'),
  )[1];
  return block
    .trim()
    .split('\n')
    .map((line) => line.trim().split(' '));
}
const [LOOK, ACT] = [documented('look'), documented('act')];

async function userWith(server, rules) {
  await server.client.acl('SETUSER', 'operator', 'reset', 'resetchannels', ...rules);
  return `redis://operator:PASSWORD@127.0.0.1:${server.port}`;
}

test('the documented rules name no command that rqtop does not use', () => {
  const inScripts = Object.entries(LUA_FILES)
    .filter(([path]) => path.startsWith('backends/'))
    .flatMap(([, { source }]) => [...source.matchAll(/redis\.p?call\('(\w+)'/g)].map(([, name]) => name));
  const names = (rules) =>
    rules
      .flat()
      .filter((rule) => rule.startsWith('+'))
      .map((rule) => rule.slice(1).split('|')[0].toUpperCase())
      .sort();
  const looking = [...READ_COMMANDS, ...OPTIONAL_COMMANDS.filter((name) => name !== 'HELLO'), 'SELECT'];
  expect(names(LOOK)).toEqual(looking.toSorted());
  expect(names([...LOOK, ...ACT])).toEqual(
    [...new Set([...looking, ...inScripts, 'EVAL', 'EVALSHA', 'SET'])].sort(),
  );
});

test("the scripts' permission check asks about each command with a valid number of arguments", async () => {
  const { client } = await startRedis();
  const files = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('.lua'));
  const commands = requiredCommands(files.map((file) => readFileSync(`src/${file}`, 'utf8')).join(''));
  const arities = (await client.command('INFO', ...commands.map(([name]) => name))).map(([, arity]) => arity);
  expect(commands.length).toBeGreaterThan(20);
  expect(
    commands.filter(([, count], index) =>
      arities[index] > 0 ? count + 1 !== arities[index] : count + 1 < -arities[index],
    ),
  ).toEqual([]);
});

test('the rules for looking allow every read, and no write', async () => {
  const server = await startRedis();
  await python(
    server,
    `q.enqueue(tasks.add, 1, 2, job_id='done'); q.enqueue(tasks.fail, job_id='bad'); burst()`,
  );
  await openReliable(server).enqueue(1);
  const url = await userWith(server, LOOK.flat());
  for (const args of [
    ['info'],
    ['jobs'],
    ['show', 'done'],
    ['errors'],
    ['doctor', '--deep'],
    ['metrics'],
    ['report'],
    ['export', '--all'],
    ['requeue', '--all', '--dry-run'],
  ]) {
    expect(await rqtop(url, args)).toMatchObject({ code: 0 });
  }
  expect(await server.client.acl('LOG')).toEqual([]);
  expect(await rqtop(url, ['requeue', 'bad', '--yes'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('denies this user'),
  });
});

test('the rules for acting allow every action', async () => {
  const server = await startRedis();
  await abandonJob(server, 'lost');
  await startWorker(server);
  await expireLeases(server);
  const reliable = await openReliable(server).enqueue(1);
  const url = await userWith(server, [...LOOK, ...ACT].flat());
  const env = { XDG_STATE_HOME: tempFolder() };
  const succeeds = async (...args) =>
    expect(await json(url, [...args, '--yes'], { env })).toMatchObject({ done: 1, skipped: [] });
  await succeeds('reclaim');
  await holdJob(server, 'running');
  for (const args of [
    ['requeue', 'lost'],
    ['cancel', 'lost'],
    ['delete', 'lost'],
    ['undo'],
    ['cancel', 'running'],
    ['hold', reliable],
    ['undo'],
    ['cancel', reliable],
    ['requeue', reliable],
    ['delete', reliable],
    ['suspend'],
    ['resume'],
    ['shutdown', 'w1'],
  ])
    await succeeds(...args);
  expect(await server.client.acl('LOG')).toEqual([]);
});

test('without the channels, a stop is skipped and the job keeps running', async () => {
  const server = await startRedis();
  await startWorker(server);
  await holdJob(server, 'running');
  const url = await userWith(
    server,
    [...LOOK, ...ACT].flat().filter((rule) => !rule.startsWith('&')),
  );
  expect(await json(url, ['cancel', 'running', '--yes'])).toMatchObject({
    done: 0,
    skipped: [{ reason: expect.stringMatching(/^the job was not stopped.*ACL/) }],
  });
  expect(await server.client.hget('rq:job:running', 'status')).toBe('started');
});

test('under the rules of the first release, actions go ahead, and say that they cannot be undone', async () => {
  const server = await withFailures(2);
  const added = ['+xlen', '+sscan', '+hgetall', '+sismember', '+rename', '+pexpire'];
  const url = await userWith(
    server,
    [...LOOK, ...ACT].flat().filter((rule) => !added.includes(rule)),
  );
  for (const args of [
    ['requeue', '--all'],
    ['hold', 'f0'],
    ['cancel', 'f1'],
    ['delete', 'f0', 'f1'],
  ])
    expect(await rqtop(url, [...args, '--yes'])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('This cannot be undone: Redis denies'),
    });
  expect(await server.client.keys('rq:job:*')).toEqual([]);
});

test.each(['RPUSH', 'ZSCORE'])(
  'a user who lacks %s, which a script needs, changes nothing',
  async (command) => {
    const server = await withFailures(1);
    const before = await dump(server);
    const url = await userWith(server, [...LOOK.flat(), ...ACT.flat(), `-${command}`]);
    expect(await rqtop(url, ['requeue', '--all', '--yes'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(command),
    });
    expect(await dump(server)).toEqual(before);
  },
);

test('a script that is refused part-way ends the action, and names the job that it may have dropped', async () => {
  const server = await withFailures(3);
  // The check before a script asks about one made-up key, so a rule for a single queue gets past it.
  const writable = ['rq:any', 'rq:job:*', 'rq:failed:*', 'rq:queues'].map((pattern) => `~${pattern}`);
  const url = await userWith(server, ['on', '>PASSWORD', '+@all', '%R~*', ...writable]);
  expect(await rqtop(url, ['requeue', '--all', '--yes'])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/may be in no list.*\(f0\)[^]*2 not touched/),
  });
});

test('rq#2125: with CLIENT, CONFIG, INFO, PUBSUB and the other optional commands denied, the unknown shows as unknown', async () => {
  const server = await withFailures(1);
  await startWorker(server);
  const url = await userWith(server, LOOK.slice(0, -1).flat());
  expect((await json(url, ['info'])).workers).toMatchObject([{ health: 'ok' }]);
  expect(await listedIds(url, 'failed')).toEqual(['f0']);
  await (await openConsole(url)).shows('mem ?', 'local clock', '1 up', '› f0');
});

test('a user who may not read the keys is told so, and is not shown an empty database', async () => {
  const server = await startRedis();
  const url = await userWith(server, ['on', '>PASSWORD', '~other:*', '+@all']);
  expect(await rqtop(url, ['info'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('denies this user'),
  });
});

test('without xlen, as in the rules of earlier releases, a requeue still finds a success and is denied nothing', async () => {
  const server = await withFailures(2);
  await server.client.xadd('rq:results:f1', '*', 'type', 1);
  await server.client.hset('rq:job:f1', 'exc_info', 'Moved to FailedJobRegistry, due to AbandonedJobError');
  const url = await userWith(
    server,
    [...LOOK, ...ACT].flat().filter((rule) => rule !== '+xlen'),
  );
  expect(await json(url, ['requeue', '--all', '--yes'])).toMatchObject({ done: 1, skipped: [{ id: 'f1' }] });
  expect(await server.client.acl('LOG')).toEqual([]);
});
