// What every backend must do, seen through the monitor.
import { describe, expect, test } from 'vitest';
import { applyPlan } from '../../src/monitor/actions/apply.js';
import { inFailureOrder } from '../../src/monitor/actions/order.js';
import { planFor, planForIds, withOptions } from '../../src/monitor/actions/plan.js';
import { findStuckJobs, planReclaim } from '../../src/monitor/actions/stuck-jobs.js';
import { locate } from '../../src/monitor/lists/find-by-id.js';
import { allRefs, firstRefs, loadIndex } from '../../src/monitor/lists/select.js';
import { startCluster } from '../support/cluster.js';
import { dump, placesOfJobs } from '../support/inspect.js';
import { openReliable } from '../support/library.js';
import { act, openMonitor } from '../support/monitor.js';
import { underPrefix } from '../support/prefixed.js';
import { python } from '../support/python.js';
import { startRedis } from '../support/redis.js';
import { range } from '../support/seed.js';
import { until } from '../support/until.js';
import { abandonJob, expireLeases } from '../support/workers.js';

/** Each layout's own producer and worker. Jobs are told apart by a number. */
const LAYOUTS = {
  rq: (server) => ({
    enqueue: (numbers) =>
      python(server, `out([q.enqueue(tasks.send_mail, n).id for n in ${JSON.stringify(numbers)}])`),
    work: (succeed) => python(server, `r.${succeed ? "set('fixed', 1)" : "delete('fixed')"}; burst()`),
    abandon: () =>
      abandonJob(server, 'lost')
        .then(() => expireLeases(server))
        .then(() => 'lost'),
  }),
  reliable(server) {
    const queue = openReliable(server, 'default', { maxAttempts: 1 });
    return {
      async enqueue(numbers) {
        const ids = [];
        for (const user of numbers) ids.push(await queue.enqueue({ kind: 'send_mail', user }));
        return ids;
      },
      async work(succeed) {
        for (let job; (job = await queue.claim({ timeoutMs: 0 }));) {
          await (succeed
            ? queue.complete(job, 'sent')
            : queue.fail(job, `ConnectionError: refused user ${job.payload.user}`));
          // Its times are whole milliseconds.
          const now = Date.now();
          await until(() => Date.now() > now);
        }
      },
      async abandon() {
        const id = await queue.enqueue({});
        await queue.claim();
        await server.client.hset(`queue:default:job:${id}`, 'claimed_at_ms', Date.now() - 120_000);
        return id;
      },
    };
  },
};

describe.each([
  ['rq', 'on one server', startRedis],
  ['rq', 'under another prefix', async () => underPrefix('shop:eu', await startRedis())],
  ['rq', 'on a cluster', startCluster],
  ['reliable', 'on one server', startRedis],
])('the %s backend, %s', (layout, _, start) => {
  async function setUp(options) {
    const server = await start();
    const monitor = await openMonitor(server, { visibilityTimeoutMs: 60_000, ...options });
    const ids = async (state, filter) =>
      monitor
        .overview()
        .then(() => firstRefs(monitor, { state, filter }, 1000))
        .then((refs) => refs.map((ref) => ref.id));
    return { server, monitor, ids, ...LAYOUTS[layout](server) };
  }

  test('counts and lists each state: waiting jobs in run order, history newest first', async () => {
    const { monitor, ids, enqueue, work, abandon } = await setUp();
    const finished = await enqueue([1, 2]).finally(() => work(true));
    const failed = await enqueue([3, 4, 5]).finally(() => work(false));
    const started = await abandon();
    const pending = await enqueue([6, 7, 8, 9]);
    expect((await monitor.overview()).queues).toMatchObject([
      {
        layout,
        name: 'default',
        stuck: 1,
        oldestPendingAt: expect.any(Number),
        counts: { pending: 4, started: 1, finished: 2, failed: 3 },
      },
    ]);
    expect([await ids('pending'), await ids('started'), await ids('finished'), await ids('failed')]).toEqual([
      pending,
      [started],
      finished.toReversed(),
      failed.toReversed(),
    ]);
  });

  test('shows a job found by its id, with its result or its error', async () => {
    const { monitor, enqueue, work } = await setUp();
    const [good] = await enqueue([1]).finally(() => work(true));
    const [bad] = await enqueue([77]).finally(() => work(false));
    await monitor.overview();
    const refs = await locate(monitor, [good, bad, 'nothing']);
    expect([...refs.keys()].sort()).toEqual([good, bad].sort());
    expect(await monitor.jobs([refs.get(good)])).toMatchObject([{ returnValue: "'sent'" }]);
    expect(await monitor.detail(refs.get(bad))).toMatchObject({
      call: expect.stringContaining('77'),
      expiresAt: expect.any(Number),
      results: [{ type: 'failed', traceback: expect.stringContaining('refused user 77') }],
    });
  });

  test('groups and filters failures', async () => {
    const { monitor, ids, enqueue, work } = await setUp();
    const failed = await enqueue([301, 302, 303]).finally(() => work(false));
    expect(await ids('failed', '"user 302" func:send_mail since:1h')).toEqual([failed[1]]);
    const groups = (await loadIndex(monitor, { state: 'failed' })).groups({ state: 'failed' }, monitor.now());
    expect(groups).toMatchObject([
      { type: 'ConnectionError', count: 3, message: expect.stringContaining('refused user <*>') },
    ]);
  });

  test.each([false, true])(
    'requeues in the order of failure (at the front: %s), and a worker finishes the jobs',
    async (atFront) => {
      const { server, monitor, ids, enqueue, work } = await setUp();
      const failed = await enqueue(range(6)).finally(() => work(false));
      const waiting = await enqueue([9]);
      await monitor.overview();
      const plan = await inFailureOrder(
        monitor,
        planFor('requeue', await allRefs(monitor, { state: 'failed' }), monitor.now()),
        'whole list',
      );
      expect(await applyPlan(monitor, withOptions(plan, { atFront }))).toMatchObject({
        done: 6,
        skipped: [],
      });
      expect(await ids('pending')).toEqual(atFront ? [...failed, ...waiting] : [...waiting, ...failed]);
      expect(await server.client.ttl((await server.client.keys(`*:job:${failed[0]}`))[0])).toBe(-1);
      await work(true);
      expect([(await ids('finished')).length, await ids('failed')]).toEqual([7, []]);
    },
  );

  test('requeues in bulk, each job once and in order, through a failover where there can be one', async () => {
    const { server, monitor, ids, enqueue, work } = await setUp();
    const failed = await enqueue(range(45)).finally(() => work(false));
    await monitor.overview();
    const backend = monitor.backend(layout);
    const apply = backend.apply.bind(backend);
    let batches = 0;
    backend.apply = async (change, refs) => {
      if (++batches === 2) await server.failOver?.();
      return apply(change, refs.slice(0, 15));
    };
    expect(await act(monitor, 'requeue', failed)).toMatchObject({ done: 45, skipped: [], unknown: [] });
    expect([batches, await ids('pending')]).toEqual([3, failed]);
    await work(true);
    expect([(await ids('finished')).length, await ids('failed')]).toEqual([45, []]);
  });

  test('cancels and deletes scattered jobs of a long queue that moves meanwhile, and keeps the rest in order', async () => {
    const { server, monitor, ids, enqueue } = await setUp();
    const all = await enqueue(range(900));
    await monitor.overview();
    const [cancel, remove] = [3, 5].map((step) =>
      all.filter((_, index) => index > 500 && index % 7 === step),
    );
    const plans = [await planForIds(monitor, 'cancel', cancel), await planForIds(monitor, 'delete', remove)];
    await act(monitor, 'delete', all.slice(0, 450));
    for (const plan of plans)
      expect(await applyPlan(monitor, plan)).toMatchObject({ done: plan.refs.length, skipped: [] });
    expect(await ids('pending')).toEqual(
      all.slice(450).filter((id) => !cancel.includes(id) && !remove.includes(id)),
    );
    const places = await placesOfJobs(server);
    expect(cancel.map((id) => places[id].length)).toEqual(cancel.map(() => 1));
    expect(await server.client.keys(`*${remove[0]}*`)).toEqual([]);
  });

  test('leaves a job that has failed again since the plan was made', async () => {
    const { monitor, ids, enqueue, work } = await setUp();
    const failed = await enqueue([1]).finally(() => work(false));
    await monitor.overview();
    const plan = await planForIds(monitor, 'requeue', failed);
    await until(() => monitor.now() > plan.change.plannedAt + 5);
    await act(monitor, 'requeue', failed).then(() => work(false));
    expect(await applyPlan(monitor, plan)).toMatchObject({
      done: 0,
      skipped: [{ reason: expect.stringContaining('run again') }],
    });
    expect(await ids('failed')).toEqual(failed);
  });

  test('refuses to delete or requeue a running job, and reclaims it once', async () => {
    const { monitor, ids, abandon } = await setUp();
    const id = await abandon();
    for (const action of ['delete', 'requeue'])
      expect(await act(monitor, action, [id])).toMatchObject({ done: 0 });
    const plan = planReclaim(await findStuckJobs(monitor), { requeue: true });
    expect([(await applyPlan(monitor, plan)).done, (await applyPlan(monitor, plan)).done]).toEqual([1, 0]);
    expect([await ids('pending'), await ids('started')]).toEqual([[id], []]);
  });

  test('cannot write when read-only, even if called directly', async () => {
    const { server, monitor, enqueue } = await setUp({ readOnly: true });
    await enqueue([1]);
    await monitor.overview();
    const before = await dump(server);
    await expect(
      monitor.backend(layout).apply({ action: 'delete' }, await allRefs(monitor, { state: 'pending' })),
    ).rejects.toThrow('--read-only');
    expect(await dump(server)).toEqual(before);
  });
});
