import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sendAll } from '../../src/redis/pipeline.js';
import { startRedis } from '../support/redis.js';

const argument = fc.oneof(
  fc.string({ maxLength: 130, size: 'max' }),
  fc.string({ unit: 'binary', maxLength: 130, size: 'max' }),
  fc.constantFrom('\ud800', 'é', 'x'.repeat(100_000)),
  fc.double(),
  fc.uint8Array({ maxLength: 1200, size: 'max' }).map((bytes) => Buffer.from(bytes)),
);

test('Redis receives any text, number or bytes as they were given', async () => {
  const { client } = await startRedis();
  await client.ping();
  await fc.assert(
    fc.asyncProperty(fc.array(argument, { minLength: 1, maxLength: 30, size: 'max' }), async (values) => {
      const [, , stored] = await sendAll(client, [
        ['DEL', 'list'],
        ['RPUSH', 'list', ...values],
        ['LRANGE', 'list', 0, -1],
      ]);
      const hex = (value) => (Buffer.isBuffer(value) ? value : Buffer.from(String(value))).toString('hex');
      expect(stored.map(hex)).toEqual(values.map(hex));
    }),
    { seed: 1 },
  );
});

const UPGRADE = 'ioredis has changed the internals that src/redis/pipeline.ts uses. See docs/bundle.md';

/** Sends the commands, and returns a function that tells what has become of them. */
function send(client, commands) {
  let outcome = 'still waiting';
  sendAll(client, commands).then(
    (replies) => (outcome = replies.map(String)),
    (error) => (outcome = `rejected: ${error.message}`),
  );
  return () => outcome;
}

test("each reply and each error reaches its own batch through ioredis's reply queue", async () => {
  const { client } = await startRedis();
  await client.ping();
  const first = send(client, [
    ['SET', 'key', 'text'],
    ['LLEN', 'key'],
    ['GET', 'key'],
  ]);
  const second = send(client, [
    ['ECHO', 'a'],
    ['ECHO', 'b'],
  ]);
  // Redis answers in order, so both batches have their replies when this ordinary command has its reply.
  const ordinary = await client.echo('last').catch(String);
  await new Promise(setImmediate);
  expect([first(), second(), ordinary], UPGRADE).toEqual([
    ['OK', expect.stringContaining('ReplyError: WRONGTYPE'), 'text'],
    ['a', 'b'],
    'last',
  ]);
});

test('a batch is rejected if the connection closes before the last reply, or is already closed', async () => {
  const { client } = await startRedis();
  await client.ping();
  const ended = new Promise((resolve) => client.once('end', resolve));
  const interrupted = send(client, [['PING'], ['BLPOP', 'empty', 0], ['PING']]);
  client.disconnect();
  await ended;
  const late = send(client, [['PING'], ['PING']]);
  await new Promise(setImmediate);
  expect([interrupted(), late()], UPGRADE).toEqual(Array(2).fill('rejected: Connection is closed.'));
  expect(client.commandQueue.length, UPGRADE).toBe(0);
});
