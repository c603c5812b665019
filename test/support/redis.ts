import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { launch } from './processes.js';
import { defer, tempFolder } from './resources.js';
import { until } from './until.js';

/** A real redis-server on a free loopback port. `config` is lines of redis.conf. */
export async function startRedis({ config = [], sentinel = false, password, portBelow = Infinity } = {}) {
  const folder = tempFolder();
  let port = await freePort();
  while (port >= portBelow) port = await freePort();
  const file = join(folder, 'redis.conf');
  const lines = [`port ${port}`, 'bind 127.0.0.1', `dir ${folder}`, ...(sentinel ? [] : ['save ""'])];
  writeFileSync(file, [...lines, ...(password ? [`requirepass "${password}"`] : []), ...config].join('\n'));

  const server = {
    port,
    url: `redis://127.0.0.1:${port}`,
    async start(args = [], ready = /Ready to accept|Sentinel ID/) {
      const started = launch('redis-server', [file, ...(sentinel ? ['--sentinel'] : []), ...args]);
      server.process = started;
      await until(() => ready.test(started.output.stdout) || started.child.exitCode !== null, 'redis-server');
      if (started.child.exitCode !== null)
        throw new Error(`redis-server did not start:\n${started.output.stdout}${started.output.stderr}`);
    },
    async stop() {
      server.process.child.kill('SIGKILL');
      await server.process.done;
    },
  };
  await server.start();
  return Object.assign(server, { client: clientFor(port, password) });
}

export function clientFor(port, password) {
  const client = new Redis({
    host: '127.0.0.1',
    port,
    password,
    protocol: 2,
    enableReadyCheck: false,
    retryStrategy: () => 20,
    maxRetriesPerRequest: null,
  });
  client.on('error', () => undefined);
  defer(() => client.disconnect());
  return client;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}
