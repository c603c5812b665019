// The rules are written once and run in two languages. This checks that the compiler keeps their meaning.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as reliableRules from '../../src/backends/reliable/rules.portable.js';
import * as rqRules from '../../src/backends/rq/rules.portable.js';
import { reliableScript } from '../../src/backends/reliable/scripts.js';
import { rqScript } from '../../src/backends/rq/scripts.js';
import { startRedis } from '../support/redis.js';

const maybe = (...values) => fc.constantFrom(undefined, ...values);
const number = maybe(-1, 0, 1, 2, 5, 100, 250.5);
const now = fc.constantFrom(0, 5, 300);
const status = maybe(
  'queued',
  'started',
  'finished',
  'failed',
  'stopped',
  'canceled',
  'pending',
  'processing',
  'constructor',
);
const version = maybe('0.13.0', '1.5.2', '1.6', '1.15.0', '1.15.1rc1', '1.10.0', '2.0.0', 'rqtop-0.1.0', '?');
const entry = fc.record({ status, leasedElsewhere: fc.boolean(), held: fc.boolean() });
const worker = fc.record({ state: maybe('idle'), death: maybe('then'), version });

const ARGUMENTS = {
  hasExpired: [number, now],
  failureTimeOf: [number, number],
  retryDelay: [number, fc.array(fc.constantFrom(0, 30, -4, '7', 'soon'))],
  judgeParent: [status, fc.boolean()],
  isOlderThan: [version, fc.constantFrom('1.6', '1.15.1')],
  absenceOf: [fc.option(worker, { nil: undefined }), maybe(0, 1)],
  heldJobIds: [maybe('j'), fc.array(fc.constantFrom('j:e', 'with:colon:e', 'bare', ':'))],
  judgeLease: [entry, fc.boolean(), fc.boolean()],
  judgePopped: [entry],
  judgeClaim: [fc.record({ status, claimedAt: number, enqueuedAt: number }), now, number],
};

const RULES = [
  ...Object.entries(rqRules).map(([name, rule]) => [name, rule, rqScript]),
  ...Object.entries(reliableRules).map(([name, rule]) => [name, rule, reliableScript]),
];

test.each(RULES)('%s answers alike in Node and in Redis', async (name, rule, scriptOf) => {
  const { client } = await startRedis();
  const { source } = scriptOf(
    `return cjson.encode({ answer = ${name}(options.a0, options.a1, options.a2) })`,
  );
  // Lua cannot tell an empty list from an empty object.
  const plain = (answer) => (typeof answer === 'object' ? Object.values(answer) : answer);
  await fc.assert(
    fc.asyncProperty(...ARGUMENTS[name], async (...args) => {
      const [a0, a1, a2] = args;
      const { answer } = JSON.parse(await client.eval(source, 0, JSON.stringify({ now: 0, a0, a1, a2 })));
      expect(plain(answer)).toEqual(plain(rule(...args)));
    }),
    { seed: 1, numRuns: 300 },
  );
});
