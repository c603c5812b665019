import { expect } from 'vitest';

const READERS = {
  string: (client, key) => client.getBuffer(key),
  hash: (client, key) => client.hgetallBuffer(key),
  list: (client, key) => client.lrange(key, 0, -1),
  set: async (client, key) => (await client.smembers(key)).sort(),
  zset: (client, key) => client.zrange(key, 0, -1, 'WITHSCORES'),
  stream: (client, key) => client.xrangeBuffer(key, '-', '+'),
};

/** The whole database, or the keys that match: key to `{ type, value }`. */
export async function dump({ client }, pattern = /^/) {
  const keys = (await client.keys('*')).filter((key) => pattern.test(key));
  const entries = keys.sort().map(async (key) => {
    const type = await client.type(key);
    return [key, { type, value: await READERS[type]?.(client, key) }];
  });
  return Object.fromEntries(await Promise.all(entries));
}

/** A flat list of names and values, or of members and scores. */
export function pairsOf(flat) {
  return flat.flatMap((item, index) => (index % 2 === 0 ? [[item, flat[index + 1]]] : []));
}

const CONTAINER =
  /^rq:(queue|wip|finished|failed|scheduled|deferred|canceled):(?!.*first_seen)|^queue:.*:(pending|processing|completed|failed)$/;

/** Every list and registry of either layout that holds each id: id to key names. */
export async function placesOfJobs(server) {
  const places = {};
  for (const [key, { type, value }] of Object.entries(await dump(server, CONTAINER))) {
    const members = type === 'zset' ? pairsOf(value).map(([member]) => member) : (value ?? []);
    for (const member of members) (places[member.replace(/:[\da-f]{32}$/, '')] ??= []).push(key);
  }
  return places;
}

/** The key in which an RQ job of this status belongs. */
export function homeOf(status, queue) {
  return `rq:${{ queued: 'queue', started: 'wip' }[status] ?? status}:${queue}`;
}

/** The default queue, in run order. */
export function pending({ client }) {
  return client.lrange('rq:queue:default', 0, -1);
}

/** Each command's calls and microseconds since the last `CONFIG RESETSTAT`. */
export async function commandStats({ client }) {
  const stats = await client.info('commandstats');
  return [...stats.matchAll(/^cmdstat_([\w|]+):calls=(\d+),usec=(\d+)/gm)].map(([, name, calls, micros]) => ({
    name,
    calls: Number(calls),
    micros: Number(micros),
  }));
}

export async function commandCounts(server) {
  return Object.fromEntries((await commandStats(server)).map(({ name, calls }) => [name, calls]));
}

export async function infoField({ client }, name) {
  return new RegExp(`^${name}:(\\S+)`, 'm').exec(await client.info())[1];
}

/** Like `dump`, with the time at which each key expires. */
export async function dumpWithDeadlines(server) {
  const data = await dump(server);
  const keys = Object.keys(data);
  const [[, [seconds, micros]], ...ttls] = await server.client
    .multi([['time'], ...keys.map((key) => ['pttl', key])])
    .exec();
  ttls.forEach(
    ([, ttl], index) =>
      (data[keys[index]].deadline = ttl < 0 ? undefined : seconds * 1000 + micros / 1000 + ttl),
  );
  return data;
}

/** Byte for byte. A TTL is written a moment after it is worked out, so deadlines may be a little later. */
export function expectSameData(actual, expected, slackMs = 5000) {
  const near = (key, deadline) =>
    Math.abs(deadline - expected[key]?.deadline) < slackMs ? expected[key].deadline : deadline;
  const entries = Object.entries(actual).map(([key, own]) => [
    key,
    { ...own, deadline: near(key, own.deadline) },
  ]);
  expect(Object.fromEntries(entries)).toEqual(expected);
}
