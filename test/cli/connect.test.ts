// Naming a server without typing its URL.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readConfigFile } from '../../src/cli/input/config-file.js';
import { readPythonSettings } from '../../src/cli/input/python-settings.js';
import { resolveTarget } from '../../src/redis/target.js';
import { json, rqtop } from '../support/cli.js';
import { openReliable } from '../support/library.js';
import { underPrefix } from '../support/prefixed.js';
import { startRedis } from '../support/redis.js';
import { tempFolder } from '../support/resources.js';
import { addPending, seed, seedFailed, withFailures } from '../support/seed.js';
import { openConsole, SMALL } from '../support/terminal.js';

function configured(content, others = {}) {
  const home = tempFolder();
  mkdirSync(join(home, 'rqtop'));
  for (const [name, text] of Object.entries({ 'config.toml': content, ...others }))
    writeFileSync(join(home, 'rqtop', name), text);
  return { XDG_CONFIG_HOME: home };
}

const failedIds = async (args, env) =>
  (await json(undefined, ['jobs', ...args], { env })).map(({ id }) => id);

test('named servers: the default, --server, what beats them, read_only, and s in the console', async () => {
  const [prod, staging] = [await startRedis(), await withFailures(2)];
  await seedFailed(await underPrefix('shop', prod), 1);
  await prod.client.config('SET', 'requirepass', 'secret');
  const env = configured(
    `default = "prod"\n[servers.staging]\nurl = "${staging.url}"\n[servers.prod]\nurl = "${prod.url}"\npassword_file = "prod.password"\nprefix = "shop"\nread_only = true\n`,
    { 'prod.password': 'secret\r\n' },
  );
  expect(await failedIds([], env)).toEqual(['f0']);
  expect(await failedIds(['--prefix', 'other'], env)).toEqual([]);
  expect(await failedIds(['--server', 'staging'], env)).toEqual(['f1', 'f0']);
  expect(await failedIds([], { ...env, RQ_REDIS_URL: staging.url })).toEqual(['f1', 'f0']);
  expect(await rqtop(undefined, ['requeue', '--all', '--yes'], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('prod is read_only'),
  });
  expect(await rqtop(undefined, ['info', '--server', 'prd'], { env })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('It has: staging, prod'),
  });

  const terminal = await openConsole(undefined, { ...SMALL, env });
  await terminal.shows(/1\/2 prod .*read-only/, 'Failed 1');
  terminal.press('s');
  await terminal.shows('2/2 staging', 'Failed 2');
  terminal.press('r');
  await terminal.shows('On staging redis://');
});

test('a broken config file does not stand in the way of -u', async () => {
  expect(await json(await withFailures(1), ['jobs'], { env: configured('not toml') })).toHaveLength(1);
});

const SAMPLE = `default = "prod"  # é\n\n[servers.prod]\nurl = "rediss://cache-1:6380/0"\npassword_file = "/etc/rqtop/prod.password"\nprefix = "shop"\njob_prefix = "shop:task:"\nread_only = true\nqueues = ["mail", "pdf-*"]\nvisibility_timeout = "5m"\n`;

test.each([
  ['as it is', SAMPLE],
  ['by Notepad', `\ufeff${SAMPLE.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\ufeff${SAMPLE.replaceAll('\n', '\r\n')}`, 'utf16le')],
])('a config file with every setting is read, saved %s', async (_, content) => {
  expect(await readConfigFile(configured(content))).toMatchObject({
    default: 'prod',
    servers: [
      {
        name: 'prod',
        url: 'rediss://cache-1:6380/0',
        passwordFile: '/etc/rqtop/prod.password',
        prefix: 'shop',
        jobPrefix: 'shop:task:',
        readOnly: true,
        queues: ['mail', 'pdf-*'],
        visibilityTimeoutMs: 300_000,
      },
    ],
  });
});

test.each([
  ['read_only = true', 'readonly = true', /line 8: readonly is not a setting/],
  ['read_only = true', 'read_only = "yes"', /line 8: read_only must be true or false/],
  ['"rediss://cache-1:6380/0"', 'rediss://:hunter2@cache-1', /line 4: /],
  ['"rediss://cache-1:6380/0"', '"http://:hunter2@cache-1"', /line 4: The Redis URL must start/],
  ['"/etc/rqtop/prod.password"', '"C:\\Users\\prod"', /line 5: [^]*single quotes/],
  ['url = "rediss://cache-1:6380/0"', '', /line 3: the server prod needs a url/],
  ['default = "prod"', 'default = "live"', /line 1: default must be one of the servers: prod/],
  ['[servers.prod]', '[server.prod]', /line 3: server is not known/],
  ['"5m"', '"5m"\n[servers.test]\nurl = "a:1"\nprefix = 7', /line 13: prefix must be text/],
])('with %s as %s, the mistake is named by its line', async (right, wrong, message) => {
  const error = await readConfigFile(configured(SAMPLE.replace(right, wrong))).catch((thrown) => thrown);
  expect([error.message, error.message]).toEqual([
    expect.stringMatching(message),
    expect.not.stringContaining('hunter2'),
  ]);
});

function withSettings(source) {
  const folder = tempFolder();
  writeFileSync(join(folder, 'settings.py'), source);
  return { PATH: process.env.PATH, PYTHONPATH: folder };
}

test.each([
  ["REDIS_URL = 'redis://a:1/2'", { label: 'redis://a:1/2' }],
  [
    "REDIS_HOST = 'a'; REDIS_DB = 3; REDIS_PASSWORD = 'p%41/@&+ '; REDIS_SSL = 'true'; REDIS_SSL_CERT_REQS = None",
    { label: 'rediss://a:6379/3', password: 'p%41/@&+ ', tls: { verify: false } },
  ],
  [
    "SENTINEL = {'INSTANCES': [('a', 1), ('b', 2)], 'MASTER_NAME': 'm', 'DB': 2, 'SENTINEL_KWARGS': {'password': 's'}}",
    { label: 'redis+sentinel://a:1,b:2/m/2', sentinel: { password: 's' } },
  ],
  [
    "REDIS_URL = 'redis://cache'; RQ_QUEUES = {'q': {'URL': 'redis://a', 'DB': 4}}",
    { label: 'redis://a:6379/4' },
  ],
  ["RQ_QUEUES = {'q': {'UNIX_SOCKET_PATH': '/run/r.sock', 'DB': 1}}", { label: 'unix:///run/r.sock?db=1' }],
  [
    "RQ_QUEUES = {'q': {'USE_REDIS_CACHE': 'c'}}; CACHES = {'c': {'LOCATION': ['redis://a/5', 'redis://b/5'], 'OPTIONS': {'PASSWORD': 'p'}}}",
    { label: 'redis://a:6379/5', password: 'p' },
  ],
])('-c resolves %s', (source, target) => {
  expect(
    readPythonSettings('settings', withSettings(source)).map((choice) =>
      resolveTarget({ ...choice, env: {} }),
    ),
  ).toMatchObject([target]);
});

test("django-rq's queues on two servers become two servers, and a module that fails says why", async () => {
  const [one, two] = [await withFailures(1), await withFailures(2)];
  const env = withSettings(
    `print('noise')\nRQ_QUEUES = {'default': {'URL': '${one.url}'}, 'low': {'HOST': '127.0.0.1', 'PORT': ${one.port}}, 'mail': {'URL': '${two.url}'}}`,
  );
  expect(await rqtop(undefined, ['jobs', '-c', 'settings'], { env })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--server with one of: default, mail'),
  });
  expect(await failedIds(['-c', 'settings', '--server', 'low'], env)).toEqual(['f0']);
  const terminal = await openConsole(undefined, { args: ['-c', 'settings'], env });
  terminal.press('s');
  await terminal.shows('2/2 mail', 'Failed 2');
  expect(
    await rqtop(undefined, ['info', '-c', 'settings'], { env: withSettings('import nothing_here') }),
  ).toMatchObject({ code: 2, stderr: expect.stringContaining("No module named 'nothing_here'") });
});

test('-q takes a glob, in both layouts, unless a queue has that very name', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    ['mail-eu', 'mail-us', 'pdf', 'p*'].forEach((queue) => addPending(pipeline, `in-${queue}`, { queue })),
  );
  await openReliable(server, 'mail-old').enqueue(1);
  const names = async (glob) =>
    (await json(server, ['info', '-q', glob])).queues.map(({ name }) => name).sort();
  expect([await names('mail-*'), await names('mail-[!e]?'), await names('p*')]).toEqual([
    ['mail-eu', 'mail-old', 'mail-us'],
    ['mail-us'],
    ['p*'],
  ]);
  expect(await rqtop(server, ['cancel', '--all', '-q', 'none-*', '--yes', '--json'])).toMatchObject({
    stdout: expect.stringContaining('"done":0'),
    stderr: expect.stringContaining('No queue matches none-*'),
  });
});
