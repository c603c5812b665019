import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { defer, freePort, launch, tempFolder, until } from './resources.js';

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
    folder,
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
  return Object.assign(server, { client });
}

/** How often each command has been called since the last `CONFIG RESETSTAT`. */
export async function commandCounts({ client }) {
  const stats = await client.info('commandstats');
  return Object.fromEntries(
    [...stats.matchAll(/^cmdstat_([\w|]+):calls=(\d+)/gm)].map(([, name, calls]) => [name, Number(calls)]),
  );
}

const READERS = {
  string: (client, key) => client.getBuffer(key),
  hash: (client, key) => client.hgetallBuffer(key),
  list: (client, key) => client.lrange(key, 0, -1),
  set: async (client, key) => (await client.smembers(key)).sort(),
  zset: (client, key) => client.zrange(key, 0, -1, 'WITHSCORES'),
  stream: (client, key) => client.xrangeBuffer(key, '-', '+'),
};

/** The whole database: key to `{ type, value }`. */
export async function dump({ client }) {
  const entries = (await client.keys('*')).sort().map(async (key) => {
    const type = await client.type(key);
    return [key, { type, value: await READERS[type]?.(client, key) }];
  });
  return Object.fromEntries(await Promise.all(entries));
}

/** Every list and registry of either layout that holds each id: id to key names. */
export async function placesOfJobs(server) {
  const places = {};
  for (const [key, { type, value }] of Object.entries(
    await dump({ client: onlyContainers(server.client) }),
  )) {
    const members = type === 'zset' ? value.filter((_, index) => index % 2 === 0) : (value ?? []);
    for (const member of members) (places[member.replace(/:[\da-f]{32}$/, '')] ??= []).push(key);
  }
  return places;
}

function onlyContainers(client) {
  const container =
    /^rq:(queue|wip|finished|failed|scheduled|deferred|canceled):(?!.*first_seen)|^queue:.*:(pending|processing|completed|failed)$/;
  return Object.create(client, {
    keys: { value: async () => (await client.keys('*')).filter((key) => container.test(key)) },
  });
}
