import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { applyPlan } from '../../../src/monitor/actions/apply.js';
import { planForIds, withOptions } from '../../../src/monitor/actions/plan.js';
import { withUndo } from '../../../src/monitor/undo/journaling.js';
import { applyUndo, findJournal, planUndo } from '../../../src/monitor/undo/undo.js';
import { dumpWithDeadlines, expectSameData, pending } from '../../support/inspect.js';
import { openReliable } from '../../support/library.js';
import { openMonitor } from '../../support/monitor.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { addPending, inBulk, range, withFailures } from '../../support/seed.js';

async function act(monitor, action, ids, options = {}) {
  await monitor.overview();
  const { plan } = await withUndo(monitor, withOptions(await planForIds(monitor, action, ids), options));
  return applyPlan(monitor, plan);
}

async function undo(monitor, { run }) {
  await monitor.overview();
  return applyUndo(monitor, await planUndo(monitor, await findJournal(monitor, run)), {});
}

const reasons = ({ skipped }) => Object.fromEntries(skipped.map(({ id, reason }) => [id, reason]));

/** Each fills a database through the layout's own producer and worker, and later runs all that can run. */
const LAYOUTS = {
  rq: {
    fill: (server) =>
      python(
        server,
        `
        def add(id, func=tasks.count_run, *args, **options):
            return q.enqueue(func, *(args or [id]), job_id=id, meta={'blob': os.urandom(40)}, **options)
        add('done'); add('kept', result_ttl=-1)
        for n in range(4): add(f'failed{n}', tasks.send_mail, n, failure_ttl=[None, 900, -1, None][n], ttl=[None, 700][n % 2])
        burst()
        FailedJobRegistry(queue=q).requeue('failed3'); burst()
        for n in range(8): add(f'pending{n}', ttl=800 if n == 2 else None)
        Queue('other', connection=r).enqueue(tasks.count_run, 'other', job_id='other')
        add('child', depends_on='pending1'); add('heir', depends_on=['failed0', 'pending3']); add('grandchild', depends_on='child')
        q.enqueue_in(timedelta(hours=1), tasks.count_run, 'later', job_id='later')
        add('canceled').cancel(); add('canceled-child', depends_on='pending4').cancel()
        out([key.decode().split(':')[2] for key in sorted(r.keys('rq:job:*')) if key.count(b':') == 2])`,
      ),
    async expectToRun(server, ids) {
      const statuses = await python(
        server,
        `
        r.set('fixed', 1); r.delete('runs')
        for id in FailedJobRegistry(queue=q).get_job_ids(): FailedJobRegistry(queue=q).requeue(id)
        SimpleWorker([q, Queue('other', connection=r)], connection=r).work(burst=True, logging_level='CRITICAL')
        out({id: [fetch(id).get_status(), len(fetch(id).meta.get('blob', ''))] for id in ${JSON.stringify(ids)}})`,
      );
      // RQ before 1.15.1 runs a dependent that it has canceled.
      delete statuses['canceled-child'];
      await server.client.hdel('runs', 'canceled-child');
      expect(Object.keys(statuses).filter((id) => statuses[id][0] !== 'finished')).toEqual([
        'canceled',
        'later',
      ]);
      expect(statuses.heir).toEqual(['finished', 40]);
      expect(await server.client.hvals('runs')).toEqual(range(12, () => '1'));
    },
  },
  reliable: {
    async fill(server) {
      const queue = openReliable(server, 'default', { maxAttempts: 1 });
      const ids = [];
      for (const number of range(14)) ids.push(await queue.enqueue({ number }));
      for (const number of range(6)) {
        const job = await queue.claim({ timeoutMs: 0 });
        await (number < 2 ? queue.complete(job, 'sent') : queue.fail(job, 'refused'));
      }
      return ids;
    },
    async expectToRun(server) {
      const [queue, numbers] = [openReliable(server, 'default'), []];
      for (let job; (job = await queue.claim({ timeoutMs: 0 })); await queue.complete(job, 'sent'))
        numbers.push(job.payload.number);
      expect(numbers).toEqual(range(8, (index) => index + 6));
    },
  },
};

describe.each(Object.entries(LAYOUTS))('in the %s layout', (layout, { fill, expectToRun }) => {
  test('actions, undone from the last, leave Redis as it was, and the jobs then run', async () => {
    const server = await startRedis();
    const ids = await fill(server);
    const monitor = await openMonitor(server);
    const before = await dumpWithDeadlines(server);
    const changes = [
      ...['delete', 'cancel', 'hold', 'hold', 'release', 'requeue'].map((action) => [action, {}]),
      ['requeue', { atFront: true }],
      ['move', { atFront: true }],
      ['move', { to: 'new' }],
      ['move', { to: 'other', atFront: true }],
      ...(layout === 'rq' ? [['requeue', { to: 'new', jobTimeout: 77 }]] : []),
    ];
    const undone = new Set();
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(fc.constantFrom(...changes), fc.shuffledSubarray(ids, { minLength: 1 })), {
          minLength: 1,
          maxLength: 3,
        }),
        async (steps) => {
          const reports = [];
          for (const [[action, options], chosen] of steps)
            reports.push({ action, ...(await act(monitor, action, chosen, options)) });
          for (const report of reports.filter(({ done }) => done > 0).reverse()) {
            expect(await undo(monitor, report)).toMatchObject({ done: report.done, skipped: [] });
            expect(await undo(monitor, report)).toMatchObject({ done: 0 });
            undone.add(report.action);
          }
          expectSameData(await dumpWithDeadlines(server), before);
        },
      ),
      { seed: 1, numRuns: Number(process.env.RUNS ?? 100), endOnFailure: true },
    );
    expect([...undone].sort()).toEqual(['cancel', 'delete', 'hold', 'move', 'release', 'requeue']);
    await expectToRun(server, ids);
  });
});

test.each(['delete', 'cancel', 'hold'])(
  'after a %s, scattered jobs of a long queue go back to their places, though its head has run',
  async (action) => {
    const server = await startRedis();
    const ids = range(1500, (index) => `p${index}`);
    await inBulk(server, ids.length, (pipeline, index) => addPending(pipeline, ids[index]));
    const monitor = await openMonitor(server);
    const chosen = ids.filter((_, index) => index > 100 && (index % 7 < 2 || index > 1200));
    const report = await act(monitor, action, chosen);
    await server.client.ltrim('rq:queue:default', 50, -1);
    expect(await undo(monitor, report)).toMatchObject({ done: chosen.length });
    expect(await pending(server)).toEqual(ids.slice(50));
  },
);

test('a job that has moved on, or whose id is in use again, is skipped with the reason', async () => {
  const server = await startRedis();
  await python(
    server,
    `[q.enqueue(tasks.send_mail, 1, job_id=id) for id in ['ran', 'popped', 'waits', 'again', 'reused']]; burst()`,
  );
  const monitor = await openMonitor(server);
  const deleted = await act(monitor, 'delete', ['reused']);
  const requeued = await act(monitor, 'requeue', ['ran', 'popped', 'waits', 'again']);
  await python(
    server,
    `
    SimpleWorker([q], connection=r).work(burst=True, max_jobs=1, logging_level='CRITICAL')
    r.lpop(q.key); fetch('again').cancel(); q.enqueue(tasks.add, 1, 2, job_id='reused')`,
  );
  expect(reasons(await undo(monitor, requeued))).toEqual({
    ran: expect.stringContaining('failed'),
    popped: expect.stringContaining('a worker has taken it'),
    again: expect.stringContaining('canceled'),
  });
  expect(reasons(await undo(monitor, deleted))).toEqual({ reused: 'its id is in use again' });
  expect(
    await python(server, `out([fetch('waits').get_status(), fetch('reused').func_name, q.job_ids])`),
  ).toEqual(['failed', 'tasks.add', ['reused']]);
});

test('a job that changes between its copy and the write is not deleted', async () => {
  const server = await withFailures(4);
  const monitor = await openMonitor(server);
  const backend = monitor.backend('rq');
  const copies = backend.copies.bind(backend);
  backend.copies = async (...args) => {
    const made = await copies(...args);
    await server.client.hset('rq:job:f0', 'meta', 'new');
    await server.client.xadd('rq:results:f1', '*', 'type', 2);
    await server.client.sadd('rq:job:f2:dependents', 'child');
    return made;
  };
  const report = await act(monitor, 'delete', ['f0', 'f1', 'f2', 'f3']);
  expect([report.done, Object.keys(reasons(report))]).toEqual([1, ['f0', 'f1', 'f2']]);
  expect(await server.client.zrange('rq:failed:default', 0, -1)).toEqual(['f0', 'f1', 'f2']);
});

test('a child and then its parent are deleted together, and come back linked', async () => {
  const server = await startRedis();
  await python(
    server,
    `q.enqueue(tasks.add, 1, 2, job_id='child', depends_on=q.enqueue(tasks.add, 1, 2, job_id='parent'))`,
  );
  const [monitor, before] = [await openMonitor(server), await dumpWithDeadlines(server)];
  const report = await act(monitor, 'delete', ['child', 'parent']);
  expect([report.done, (await undo(monitor, report)).done]).toEqual([2, 2]);
  expectSameData(await dumpWithDeadlines(server), before);
});

test('a deferred job whose parent finished while it was away is not left to wait for ever', async () => {
  const server = await startRedis();
  await python(
    server,
    `q.enqueue(tasks.add, 1, 2, job_id='parent'); q.enqueue(tasks.count_run, 'child', job_id='child', depends_on='parent')`,
  );
  const monitor = await openMonitor(server);
  const report = await act(monitor, 'delete', ['child']);
  await python(server, 'burst()');
  expect(await undo(monitor, report)).toMatchObject({ done: 1 });
  await python(server, 'burst()');
  expect(await server.client.hgetall('runs')).toEqual({ child: '1' });
});

test('a parent that comes back does not run a dependent that has run meanwhile', async () => {
  const server = await startRedis();
  await python(
    server,
    `parent = q.enqueue(tasks.add, 1, 2, job_id='parent'); [q.enqueue(tasks.count_run, id, job_id=id, depends_on=parent) for id in ['freed', 'waits']]`,
  );
  const monitor = await openMonitor(server);
  const report = await act(monitor, 'delete', ['parent']);
  await applyPlan(
    monitor,
    await planForIds(monitor, 'requeue', ['freed'], 'deferred', { withoutParents: true }),
  );
  await python(server, 'burst()');
  expect(await server.client.hgetall('runs')).toEqual({ freed: '1' });
  await undo(monitor, report);
  await python(server, 'burst()');
  expect(await server.client.hgetall('runs')).toEqual({ freed: '1', waits: '1' });
});
