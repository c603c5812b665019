import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { networkInterfaces } from 'node:os';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { auditFile, json, listedIds, rqtop } from '../support/cli.js';
import { pending } from '../support/inspect.js';
import { freePort, startRedis } from '../support/redis.js';
import { defer, tempFolder } from '../support/resources.js';
import { seedFailed } from '../support/seed.js';
import { openConsole } from '../support/terminal.js';
import { until } from '../support/until.js';
import { startWorker } from '../support/workers.js';

async function seeded(options) {
  const server = await startRedis(options);
  await seedFailed(server, 1);
  return server;
}

async function expectWorks(url, options, ...args) {
  expect(await json(url, ['jobs', ...args], options)).toMatchObject([{ id: 'f0' }]);
}

/** One or two plain lines, and exit code 1. */
async function expectRefusal(url, ...words) {
  const { code, stdout, stderr } = await rqtop(url, ['info']);
  expect({ code, stdout, stderr }).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^rqtop: .*\n(.*\n)?$/),
  });
  for (const word of words) expect(stderr).toContain(word);
  return stderr;
}

async function listen(onConnection) {
  const listener = createServer((socket) => onConnection(socket.on('error', () => undefined))).listen(
    0,
    '127.0.0.1',
  );
  await once(listener, 'listening');
  defer(() => void listener.close());
  return `redis://127.0.0.1:${listener.address().port}`;
}

test('by a bare address, a socket, a database number and the environment', async () => {
  const socket = join(tempFolder(), 'redis.sock');
  const server = await startRedis({ config: [`unixsocket ${socket}`], password: 'pw' });
  await server.client.select(3);
  await seedFailed(server, 1);
  await expectWorks(`:pw@127.0.0.1:${server.port}/3`);
  await expectWorks(`redis://default:pw@127.0.0.1:${server.port}/3`);
  await expectWorks(`unix://:pw@${socket}?db=3`);
  await expectWorks(undefined, { env: { RQ_REDIS_URL: `${server.url}?db=3&password=pw` } });
  await expectWorks(undefined, {
    env: { REDIS_HOST: '127.0.0.1', REDIS_PORT: String(server.port), REDIS_DB: '3', REDIS_PASSWORD: 'pw' },
  });
  await expectRefusal(`${server.url}/99?password=pw`, 'has no database 99');
  expect((await rqtop(`${server.url}?password=pw`, ['info'])).stdout).toMatch(
    /No job queues[^]*rq:queues[^]*\/3 \(4 keys\)/,
  );
});

test('by an IPv6 address', async () => {
  // Where the machine has no IPv6 loopback, the IPv4-mapped form still goes through the same parsing and dialling.
  const hasLoopback = Object.values(networkInterfaces())
    .flat()
    .some(({ address }) => address === '::1');
  const server = await seeded({ config: hasLoopback ? ['bind 127.0.0.1 ::1'] : [] });
  await expectWorks(`redis://[${hasLoopback ? '::1' : '::ffff:127.0.0.1'}]:${server.port}`);
});

test('rq-dashboard#359: with a password, which is in no screen, message or log', async () => {
  const password = 'hunter2/p@ss';
  const server = await seeded({ password });
  const url = (secret) => `redis://:${encodeURIComponent(secret)}@127.0.0.1:${server.port}`;
  const file = join(tempFolder(), 'password');
  writeFileSync(file, `${password}\n`);
  await expectWorks(server.url, {}, '--password-file', file);

  const terminal = await openConsole(url(password));
  terminal.press('r');
  const dialog = await terminal.shows('Requeue 1 job?');
  terminal.press('y');
  await terminal.shows('Requeued');
  const shown = [
    dialog,
    readFileSync(auditFile(terminal.env), 'utf8'),
    await expectRefusal(url('hunter2-wrong'), 'wrong password'),
    await expectRefusal(server.url, 'needs a password'),
    ...(
      await Promise.all(
        [
          ['-u', `redis://:${password}@127.0.0.1:${server.port}`],
          [url(password)],
          [`--ulr=${url(password)}`],
        ].map((args) => rqtop(undefined, args)),
      )
    ).map(({ code, stderr }) => (expect(code).toBe(2), stderr)),
  ];
  expect(shown.join('\n')).not.toContain('hunter2');
});

test('each way of not being a Redis has its message', async () => {
  await expectRefusal(`127.0.0.1:${await freePort()}`, 'refused the connection');
  await expectRefusal(`unix://${tempFolder()}/none`, 'no socket at that path');
  await expectRefusal(await listen(() => undefined), 'did not answer in time');
  await expectRefusal(await listen((socket) => socket.destroy()), 'closed the connection');
  await expectRefusal(
    await listen((socket) => socket.on('data', () => socket.write('HTTP/1.1 400 Bad Request\r\n\r\n'))),
    'not as Redis does',
  );
  await expectRefusal(`${(await startRedis()).url}?password=pw`, 'has no password');
});

test('without a hash tag, a cluster node says what is needed', async () => {
  // Its bus takes the port 10,000 above its own.
  const server = await startRedis({ config: ['cluster-enabled yes'], portBelow: 55_000 });
  await expectRefusal(server.url, "--prefix '{rq}'");
});

describe('over TLS', () => {
  async function tlsServer(authenticateClients) {
    const folder = tempFolder();
    const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
    const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
    execFileSync(
      'openssl',
      [
        'req',
        '-x509',
        '-newkey',
        'rsa:2048',
        '-nodes',
        '-days',
        '2',
        '-keyout',
        key,
        '-out',
        cert,
        ...subject,
      ],
      { stdio: 'ignore' },
    );
    const port = await freePort();
    const server = await seeded({
      config: [
        `tls-port ${port}`,
        `tls-cert-file ${cert}`,
        `tls-key-file ${key}`,
        `tls-ca-cert-file ${cert}`,
        `tls-auth-clients ${authenticateClients}`,
      ],
    });
    return { server, port, url: `rediss://127.0.0.1:${port}`, cert, key };
  }

  test('rq-dashboard#395: a self-signed certificate needs its CA or ssl_cert_reqs=none, and the error names both', async () => {
    const { server, port, url, cert } = await tlsServer('no');
    await expectRefusal(url, 'ssl_ca_certs', 'ssl_cert_reqs=none');
    await expectWorks(`${url}?ssl_ca_certs=${cert}`);
    await expectWorks(`${url}?ssl_cert_reqs=none`);
    await expectWorks(`${url}?ssl_ca_path=${dirname(cert)}`);
    await expectWorks(url, { env: { SSL_CERT_FILE: cert } });
    await expectWorks(undefined, {
      env: { REDIS_HOST: '127.0.0.1', REDIS_PORT: String(port), REDIS_SSL: 'true', REDIS_SSL_CA_CERTS: cert },
    });
    await expectRefusal(`rediss://localhost:${port}?ssl_ca_certs=${cert}`, 'another host name');
    await expectWorks(`rediss://localhost:${port}?ssl_ca_certs=${cert}&ssl_check_hostname=false`);
    await expectRefusal(`redis://127.0.0.1:${port}`, 'rediss://');
    await expectRefusal(`rediss://127.0.0.1:${server.port}`, 'TLS');
  });

  test('a client certificate is sent', async () => {
    const { url, cert, key } = await tlsServer('yes');
    await expectRefusal(`${url}?ssl_ca_certs=${cert}`, 'ssl_certfile');
    await expectWorks(`${url}?ssl_ca_certs=${cert}&ssl_certfile=${cert}&ssl_keyfile=${key}`);
  });
});

async function withReplica(password) {
  const master = await seeded({ password, config: ['repl-diskless-sync no'] });
  const replica = await startRedis({
    password,
    config: [`replicaof 127.0.0.1 ${master.port}`, ...(password ? [`masterauth ${password}`] : [])],
  });
  await until(() => replica.client.exists('rq:job:f0').catch(() => 0));
  return { master, replica };
}

test('on a replica, looking works and actions say why they are off', async () => {
  const { master, replica } = await withReplica();
  await startWorker(master);
  await until(() => replica.client.hget('rq:worker:w1', 'state'));
  expect((await json(replica, ['info'])).workers).toMatchObject([{ health: 'ok' }]);
  expect(await rqtop(replica, ['requeue', 'f0', '--yes'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('read-only replica'),
  });
  const terminal = await openConsole(replica);
  await terminal.shows('replica', '› f0');
  terminal.press('r');
  await terminal.shows('point -u at its master');
  expect(await listedIds(master, 'failed')).toEqual(['f0']);
});

test('rq-dashboard#411: sentinels with a password of their own are followed through a failover', async () => {
  const { master, replica } = await withReplica('inner');
  const watch = [
    `monitor main 127.0.0.1 ${master.port} 1`,
    'auth-pass main inner',
    'down-after-milliseconds main 500',
    'failover-timeout main 3000',
  ];
  const sentinel = await startRedis({
    sentinel: true,
    password: 'outer',
    config: watch.map((line) => `sentinel ${line}`),
  });
  const url = (name = 'main', password = 'outer') =>
    `redis+sentinel://:inner@127.0.0.1:${closedPort},127.0.0.1:${sentinel.port}/${name}/0?sentinel_password=${password}`;
  const closedPort = await freePort();
  await expectWorks(url());
  await expectRefusal(url('other'), 'master named other');
  await expectRefusal(url('main', 'wrong'), 'sentinel_password');
  await expectRefusal(`${sentinel.url}?password=outer`, 'is a sentinel');

  const terminal = await openConsole(url());
  await terminal.shows('› f0');
  await until(async () =>
    JSON.stringify(await sentinel.client.call('SENTINEL', 'slaves', 'main')).includes(
      '"master-link-status","ok"',
    ),
  );
  await master.stop();
  await until(
    async () =>
      (await sentinel.client.call('SENTINEL', 'get-master-addr-by-name', 'main'))[1] === String(replica.port),
  );
  await replica.client.sadd('rq:queues', 'rq:queue:after-failover');
  await terminal.shows('after-failover');
  terminal.press('r', 'y');
  await terminal.shows('Requeued 1 job');
  expect(await pending(replica)).toEqual(['f0']);
});

test('the console switches between servers, even when one is down', async () => {
  const [first, second] = [await seeded(), await startRedis()];
  await seedFailed(second, 2);
  const terminal = await openConsole(first, {
    args: ['-u', second.url, '-u', `127.0.0.1:${await freePort()}`],
  });
  await terminal.shows('1/3', 'Failed 1');
  terminal.type('sry');
  await terminal.shows('2/3', second.url, 'Failed 2');
  terminal.press('r', 'y');
  await terminal.shows('Requeued 1 job');
  terminal.press('s');
  await terminal.shows('3/3', 'refused the connection', 'Failed ?');
  expect([await listedIds(first, 'pending'), await listedIds(second, 'pending')]).toEqual([[], ['f1']]);
});
