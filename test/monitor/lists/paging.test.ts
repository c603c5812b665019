import fc from 'fast-check';
import { expect, test } from 'vitest';
import { walk } from '../../../src/backends/job-lists/walk.js';
import { readSlice } from '../../../src/monitor/lists/paging.js';
import { pending } from '../../support/inspect.js';
import { openMonitor } from '../../support/monitor.js';
import { startRedis } from '../../support/redis.js';
import { addPending, inBulk, range, seedFailed, withFailures } from '../../support/seed.js';

const idsOf = (refs) => refs.map((ref) => ref.id);

test('any window on many queues, read from any anchor after the list has changed, is that part of the whole', async () => {
  const server = await startRedis();
  const { client } = server;
  await client.sadd('rq:queues', 'rq:queue:a', 'rq:queue:b', 'rq:queue:c');
  const monitor = await openMonitor(server);
  const entries = fc.array(
    fc.tuple(fc.constantFrom('a', 'b', 'c'), fc.constantFrom(-1, '+inf', 5, 4e9, 4e9, 4e9 + 1, 4e9 + 2)),
    { minLength: 1, maxLength: 40 },
  );
  const add = (prefix, items) =>
    Promise.all(
      items.map(([queue, score], index) => client.zadd(`rq:failed:${queue}`, score, prefix + index)),
    );
  const whole = async () => (await readSlice(monitor.jobLists('failed'), { from: 0, to: 100 })).refs;

  await fc.assert(
    fc.asyncProperty(
      entries,
      entries,
      fc.nat(),
      fc.nat(12),
      fc.integer({ min: 1, max: 12 }),
      async (old, fresh, pick, behind, length) => {
        await client.del('rq:failed:a', 'rq:failed:b', 'rq:failed:c');
        await add('old', [['a', 4e9], ...old]);
        const before = await whole();
        await add('new', fresh);
        const after = await whole();
        expect(after).toHaveLength(1 + [...old, ...fresh].filter(([, score]) => score !== 5).length);
        const dated = after.map(({ score }) => score).filter((score) => score > 0 && score < Infinity);
        expect(dated).toEqual(dated.toSorted((a, b) => b - a));

        const index = pick % before.length;
        const from = Math.max(0, index - behind);
        const slice = await readSlice(monitor.jobLists('failed'), {
          from,
          to: from + length,
          anchor: { ref: before[index], index },
        });
        expect(after[index + slice.shift].id).toBe(before[index].id);
        expect(slice.offset).toBe(Math.max(0, Math.min(from + slice.shift, after.length - length)));
        expect(idsOf(slice.refs)).toEqual(idsOf(after.slice(slice.offset, slice.offset + length)));
      },
    ),
    { seed: 1, numRuns: 300 },
  );
});

test.each([
  [
    'failed',
    (server) => seedFailed(server, 9000, () => ({}), 0),
    (client, ids) => client.zrem('rq:failed:default', ...ids),
  ],
  [
    'pending',
    (server) => inBulk(server, 9000, (pipeline, index) => addPending(pipeline, `f${index}`)),
    (client, ids) => client.ltrim('rq:queue:default', ids.length, -1),
  ],
])('a walk of %s jobs skips none while those behind it are taken away', async (state, fill, remove) => {
  const server = await startRedis();
  await fill(server);
  const seen = [];
  let round = 0;
  for await (const refs of walk((await openMonitor(server)).jobLists(state)[0])) {
    seen.push(...idsOf(refs));
    await remove(server.client, idsOf(refs).slice(round++ % 2 ? 0 : -300));
  }
  expect(seen.sort()).toEqual(range(9000, (index) => `f${index}`).sort());
});

/** A job list that changes each time, between being measured and being read. */
function restless(jobList, change) {
  const open = async (anchor) => {
    const opened = await jobList.open(anchor);
    await change();
    return opened;
  };
  const readRange = jobList.readRange && ((...range) => change().then(() => jobList.readRange(...range)));
  return { readRange, lookUp: jobList.lookUp, contains: (ref) => jobList.contains(ref), open };
}

async function walked(jobList) {
  const seen = [];
  for await (const refs of walk(jobList)) seen.push(...idsOf(refs));
  return seen;
}

test.each([10, 700])(
  'a walk skips no pending job when %i are popped between two commands',
  async (popped) => {
    const server = await startRedis();
    await inBulk(server, 20_000, (pipeline, index) => addPending(pipeline, `p${index}`));
    const [jobList] = (await openMonitor(server)).jobLists('pending');
    const seen = await walked(restless(jobList, () => server.client.ltrim('rq:queue:default', popped, -1)));
    const left = await pending(server);
    expect(left.length).toBeGreaterThan(2000);
    expect(seen.slice(-left.length)).toEqual(left);
  },
);

test('a walk reaches the oldest failure while new ones push it down', async () => {
  const server = await withFailures(500, () => ({}), 1000);
  const [jobList] = (await openMonitor(server)).jobLists('failed');
  let arrivals = 0;
  const seen = await walked(
    restless(jobList, () => arrivals++ < 2 && server.client.zadd('rq:failed:default', 4e9, `new${arrivals}`)),
  );
  expect(seen.filter((id) => id.startsWith('f'))).toHaveLength(500);
});

test('a window keeps its anchor when the list shrinks between its two reads', async () => {
  const server = await startRedis();
  await inBulk(server, 500, (pipeline, index) => addPending(pipeline, `p${index}`));
  const [jobList] = (await openMonitor(server)).jobLists('pending');
  const window = { from: 490, to: 500 };
  const { refs } = await readSlice([jobList], window);
  const shrinking = restless(jobList, () => server.client.ltrim('rq:queue:default', -300, -1));
  const slice = await readSlice([shrinking], { ...window, anchor: { ref: refs[8], index: 498 } });
  expect([slice.shift, idsOf(slice.refs)]).toEqual([-200, idsOf(refs)]);
});
