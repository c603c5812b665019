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
