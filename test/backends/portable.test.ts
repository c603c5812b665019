// The portable modules are written once and run in two languages. The compiler must keep their meaning.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { keysUnder } from '../../src/backends/rq/rules/keys.portable.js';
import { withIncludes } from '../../src/backends/scripting.js';
import { JOB_STATES } from '../../src/model/job-state.portable.js';
import { startRedis } from '../support/redis.js';

const maybe = (...values) => fc.constantFrom(undefined, ...values);
const number = maybe(-1, 0, 1, 2, 5, 100, 250.5);
const now = fc.constantFrom(0, 5, 300);
const name = fc.constantFrom('', 'q', 'j:e', 'with:colon:e', ':', 'é');
const queue = fc.constantFrom('', 'é', 'é:rqtop-held', ':rqtop-held');
const state = fc.constantFrom(...JOB_STATES);
const listState = fc.constantFrom('pending', 'started', 'finished', 'failed');
const ref = fc.record({
  id: name,
  queue: name,
  listKey: fc.constantFrom('', 'rq:queue:q', 'rq:queue:q:intermediate'),
});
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
const entry = fc.record({ status, leasedElsewhere: fc.boolean(), running: maybe('certain', 'likely') });
const renewedKey = fc.record({ heartbeat: maybe(0, 10, 200), ttl: fc.constantFrom(-0.001, 5, 90, 480) });
const record = fc.record({
  state: maybe('idle', 'busy'),
  birth: maybe('then'),
  death: maybe(undefined, 'then'),
  version,
  jobIds: fc.subarray(['q', 'é']),
  heartbeat: maybe(0, 10, 200),
  ttl: fc.constantFrom(-0.001, 90),
});
const evidence = fc.record({
  record: fc.option(record, { nil: undefined }),
  listeners: maybe(0, 1),
  seenAlive: fc.boolean(),
});
const run = fc.record({ id: name, status, unended: fc.boolean(), failedAt: number });
const term = fc.record({ score: fc.constantFrom(-1, 0, 5, 100, 700), timeout: fc.constantFrom(-1, 900) });

const keys = fc.constantFrom(keysUnder('rq'), {
  ...keysUnder('{é}', 'job:'),
  queue: { beginning: '{é}:queue:', odd: { é: 'app:q' } },
});

const ARGUMENTS = {
  isHeldQueue: [queue],
  heldQueueOf: [queue],
  homeQueueOf: [queue],
  destinationOf: [queue, fc.constantFrom('own or chosen', 'held', 'home'), maybe('other')],
  hasEnded: [state],
  isHistory: [state],
  isUnlisted: [ref],
  isDated: [number],
  isSince: [number, number, now],

  keysUnder: [fc.constantFrom('rq', '{é}'), maybe('app:job:')],
  nameIn: [keys.map(({ queue }) => queue), fc.constantFrom('{é}:queue:q', 'app:q', 'other')],
  pendingKey: [keys, name],
  workerKey: [keys, name],
  listKeyOf: [keys, name, state],
  intermediateKey: [keys, name],
  isPopped: [ref],
  firstSeenKey: [keys, ref],
  dependentsKey: [keys, name],
  dependenciesKey: [keys, name],
  workerExecutionsKey: [keys, name],
  slotsKey: [keys, name],
  waitingLineKey: [keys, name],
  executionMember: [name, name],
  executionOf: [fc.constant('é:j:e'), fc.constantFrom('é', 'é:j')],
  jobOfExecution: [name],
  stateOf: [status],
  isJob: [status, maybe('q'), maybe('then')],
  expiredScores: [now],
  hasExpired: [number, now],
  failureTimeOf: [number, number],
  retryDelay: [number, fc.array(fc.constantFrom(0, 30, -4, '7', 'soon'))],
  judgeParent: [status, maybe('0', '1')],
  isOlderThan: [version, fc.constantFrom('1.6', '1.15.1')],
  isAlreadyDone: [
    fc.record({ createdAt: number, hasRetry: fc.boolean(), hasParents: fc.boolean(), repeats: fc.boolean() }),
    now,
  ],
  isUnended: [status, number, number],
  isRecord: [record],
  shouldListen: [record],
  absenceOf: [evidence],
  runningJobIds: [record, maybe('j'), fc.array(name)],
  mayBeRunning: [evidence, name, status],
  runCertaintyOf: [evidence, run],
  otherLeases: [name, fc.array(name), maybe('q', 'q:q')],
  confirms: [renewedKey, term],
  leaseRuns: [term, now, fc.array(renewedKey)],
  isUnknownStatus: [status],
  statusFits: [status, state],
  workerNamesByJob: [fc.array(fc.record({ name, jobIds: fc.array(name) }))],
  judgeLease: [entry, fc.boolean(), fc.boolean()],
  judgePopped: [entry],

  hasList: [state],
  listKey: [name, listState],
  jobKey: [name, name],
  eventsChannel: [name],
  firstEndOf: [listState],
  judgeClaim: [fc.record({ status, claimedAt: number, enqueuedAt: number }), now, number],
};

const IN_NODE = import.meta.glob('../../src/**/*.portable.ts', { eager: true });
// Lua cannot tell an empty list from an empty object.
const plain = (answer) => (Array.isArray(answer) && answer.length === 0 ? {} : answer);

test.each(Object.keys(IN_NODE))('each function of %s answers alike in Node and in Redis', async (path) => {
  const { client } = await startRedis();
  for (const [func, inNode] of Object.entries(IN_NODE[path]).filter(
    ([, value]) => typeof value === 'function',
  )) {
    const call = `return cjson.encode({ answer = ${func}(options.a0, options.a1, options.a2) })`;
    const source =
      withIncludes('backends/lua/prelude.lua') + withIncludes(path.replace('../../src/', '')) + call;
    await fc.assert(
      fc.asyncProperty(...ARGUMENTS[func], async (a0, a1, a2) => {
        const { answer } = JSON.parse(
          await client.eval(source, 1, 'any', JSON.stringify({ now: 0, a0, a1, a2 })),
        );
        expect([func, plain(answer)]).toEqual([func, plain(inNode(a0, a1, a2))]);
      }),
      { seed: 1, numRuns: 200 },
    );
  }
});
