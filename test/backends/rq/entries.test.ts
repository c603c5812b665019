// Applications choose their own ids, so one id can have several entries. And Failed does not always mean failed.
import { describe, expect, test } from 'vitest';
import { applyPlan } from '../../../src/monitor/actions/apply.js';
import { planForIds } from '../../../src/monitor/actions/plan.js';
import { json, listedIds, rqtop } from '../../support/cli.js';
import { commandCounts, dump, pending, placesOfJobs } from '../../support/inspect.js';
import { openMonitor } from '../../support/monitor.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { tempFolder } from '../../support/resources.js';
import {
  addFailed,
  addPending,
  addStarted,
  inBulk,
  range,
  rqTime,
  seconds,
  seed,
} from '../../support/seed.js';
import { openConsole, SMALL } from '../../support/terminal.js';
import { until } from '../../support/until.js';
import { holdJob, startWorker, untilStatus, withClock } from '../../support/workers.js';

const ADD = `
def add(id, queue=q, **options): return queue.enqueue(tasks.count_run, id, job_id=id, **options)
other = Queue('other', connection=r)
def work(): SimpleWorker([q, other], connection=r).work(burst=True, logging_level='CRITICAL')
def fail_by_maintenance(id):
    r.zadd('rq:wip:default', {id: 5}); StartedJobRegistry(queue=q).cleanup()
`;
const app = (server, code) => python(server, ADD + code);

async function staged(code) {
  const server = await startRedis();
  await app(server, code);
  return server;
}

/** Lets a real worker empty the queues, and counts the runs of each job. */
async function runs(server) {
  await app(server, 'work()');
  return server.client.hgetall('runs');
}

const onceEach = (count) => Object.fromEntries(range(count, (index) => [`j${index}`, '1']));

describe.each([
  ['in turn', `[add(f'j{n % 30}') for n in range(300)]`],
  ['side by side', `[add(f'j{n // 10}') for n in range(300)]`],
])('rq#1208: 30 ids are each in a queue ten times, %s', (_, fill) => {
  test.each(['cancel', 'delete'])(
    '%s leaves no entry, and its undo puts back one of each',
    async (action) => {
      const [server, env] = [await staged(fill), { XDG_STATE_HOME: tempFolder() }];
      const args = [action, '--all', '--state', 'pending'];
      const preview = await json(server, [...args, '--dry-run']);
      expect([preview.planned.length, preview.caveats]).toEqual([
        30,
        [expect.stringMatching(/30 jobs .* 300 entries/)],
      ]);
      expect(await json(server, [...args, '--yes'], { env })).toMatchObject({
        done: 30,
        extraEntries: 270,
        skipped: [],
      });
      expect(await pending(server)).toEqual([]);
      expect(await json(server, ['undo', '--yes'], { env })).toMatchObject({ done: 30 });
      expect(await runs(server)).toEqual(onceEach(30));
    },
  );

  test('a hold leaves no entry, and after the release each job runs once', async () => {
    const server = await staged(fill);
    expect(await json(server, ['top'])).toMatchObject([{ pending: 300, pendingJobs: 30 }]);
    await json(server, ['hold', '--all', '--yes']);
    expect(await runs(server)).toEqual({});
    await json(server, ['release', '--all', '--yes']);
    expect(await runs(server)).toEqual(onceEach(30));
  });
});

test.each([['cancel'], ['delete'], ['hold'], ['move', '--to', 'parked']])(
  '%s takes an id out of another queue, the schedule and Deferred too, although -q names one queue',
  async (...action) => {
    const server = await staged(`
parent = other.enqueue(tasks.add, 1, 2)
add('j', depends_on=parent); q.enqueue_in(timedelta(hours=1), tasks.count_run, 'j', job_id='j'); add('j'); add('j', other)`);
    const args = [...action, '--all', '--state', 'pending', '-q', 'default', '--yes'];
    expect(await json(server, args)).toMatchObject({ done: 1, extraEntries: 3 });
    const places = (await placesOfJobs(server)).j ?? [];
    expect(places.filter((key) => !/canceled|held|parked/.test(key))).toEqual([]);
    expect(await runs(server)).toEqual({});
  },
);

test.each(['cancel', 'hold'])(
  '%s by id finds the entries of a job whose first entry has already run',
  async (action) => {
    const server = await staged(`
[add('j') for _ in range(3)]; SimpleWorker([q], connection=r).work(burst=True, max_jobs=1, logging_level='CRITICAL')`);
    expect(await json(server, [action, 'j', '--yes'])).toMatchObject({ done: 1 });
    expect([await runs(server), await server.client.hget('rq:job:j', 'status')]).toEqual([
      { j: '1' },
      'finished',
    ]);
  },
);

test('the stop of a running job also removes its entries that wait', async () => {
  const server = await startRedis();
  await app(server, `[q.enqueue(tasks.hold, job_id='j') for _ in range(2)]`);
  await startWorker(server);
  await holdJob(server, 'next');
  expect(await json(server, ['cancel', 'j', '--yes'])).toMatchObject({
    effects: { stopped: 1 },
    extraEntries: 1,
  });
  await untilStatus(server, 'next', 'started');
  expect(await pending(server)).toEqual([]);
});

test('a stop that nobody hears is not reported as done, although it removes the entries that wait', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) =>
    addStarted(pipeline, 'j', { worker_name: 'gone' }).rpush('rq:queue:default', 'j'),
  );
  const report = await json(server, ['cancel', '--all', '--state', 'started', '--yes']);
  expect(report).toMatchObject({
    done: 0,
    skipped: [{ reason: expect.stringMatching(/nobody heard.*have been removed/) }],
  });
  expect(await pending(server)).toEqual([]);
});

test.each(['cancel', 'delete'])(
  '%s of a scheduled entry is too late once a worker has popped another',
  async (action) => {
    const server = await staged(
      `add('j'); q.enqueue_in(timedelta(hours=1), tasks.count_run, 'j', job_id='j')`,
    );
    await server.client.lmove('rq:queue:default', 'rq:queue:default:intermediate', 'LEFT', 'RIGHT');
    expect(await json(server, [action, '--all', '--state', 'scheduled', '--yes'])).toMatchObject({
      done: 0,
      skipped: [{ reason: expect.stringContaining('a worker has taken it') }],
    });
  },
);

test('entries that are enqueued while an action is under way are removed too', async () => {
  const server = await startRedis();
  await inBulk(server, 600, (pipeline, index) => addPending(pipeline, `p${index}`));
  const monitor = await openMonitor(server);
  const backend = monitor.backend('rq');
  const find = backend.findEntries.bind(backend);
  const plan = await planForIds(monitor, 'cancel', ['p300']);
  backend.findEntries = (refs) =>
    find(refs).finally(() =>
      seed(server, (pipeline) =>
        ['default', 'other'].map((queue) => addPending(pipeline, 'p300', { queue, time: 1e12 })),
      ),
    );
  expect(await applyPlan(monitor, plan)).toMatchObject({ done: 1 });
  expect((await placesOfJobs(server)).p300).toEqual(['rq:canceled:other']);
});

test('scattered entries are found by rank, and a flood of one id is removed over several scripts', async () => {
  const server = await startRedis();
  const ids = range(9000, (index) => `p${(index * 7919) % 3000}`);
  await inBulk(server, 9000, (pipeline, index) =>
    addPending(pipeline, ids[index]).rpush('rq:queue:default', 'flood'),
  );
  await seed(server, (pipeline) => addPending(pipeline, 'flood'));
  const chosen = range(1000, (index) => `p${3 * index}`);
  await server.client.config('RESETSTAT');
  expect(await json(server, ['cancel', '-', '--yes'], { input: chosen.join('\n') })).toMatchObject({
    extraEntries: 2000,
  });
  expect(await commandCounts(server)).toSatisfy(({ lpos, lrem }) => lpos === undefined && lrem <= 5);
  await server.client.config('RESETSTAT');
  expect(await json(server, ['cancel', 'flood', '--yes'])).toMatchObject({ done: 1, extraEntries: 9000 });
  expect((await commandCounts(server)).lrem).toBe(5);
  expect(await pending(server)).toEqual(ids.filter((id) => id.slice(1) % 3 !== 0));
});

describe('no action adds an entry for an id that is waiting or running', () => {
  test.each([
    ['its queue', (pipeline) => pipeline.rpush('rq:queue:default', 'j'), 'waiting in default'],
    [
      'another queue',
      (pipeline) => pipeline.sadd('rq:queues', 'rq:queue:b').rpush('rq:queue:b', 'j'),
      'waiting in b',
    ],
    [
      'the schedule',
      (pipeline) => pipeline.zadd('rq:scheduled:default', seconds(3600), 'j'),
      'waiting in Scheduled',
    ],
    ['a lease', (pipeline) => pipeline.zadd('rq:wip:default', seconds(80), 'j'), 'a worker has taken'],
    [
      'the intermediate list',
      (pipeline) => pipeline.rpush('rq:queue:default:intermediate', 'j'),
      'a worker has taken',
    ],
  ])('a requeue and its preview skip a failed job that is also in %s', async (_, add, reason) => {
    const server = await startRedis();
    await seed(server, (pipeline) => add(addFailed(pipeline, 'j')));
    const before = await dump(server);
    for (const flag of ['--dry-run', '--yes'])
      expect((await json(server, ['requeue', '--all', flag])).skipped).toEqual([
        { id: 'j', reason: expect.stringContaining(reason) },
      ]);
    expect(await dump(server)).toEqual(before);
  });

  test('a requeue drops an expired lease, which maintenance would act on again', async () => {
    const server = await startRedis();
    await seed(server, (pipeline) => addFailed(pipeline, 'j').zadd('rq:wip:default', 5, 'j'));
    await json(server, ['requeue', '--all', '--yes']);
    expect(await placesOfJobs(server)).toEqual({ j: ['rq:queue:default'] });
  });

  test.each([
    [[], { retries_left: 1 }],
    [['--requeue'], { retries_left: 1 }],
    [[], { failure_ttl: 0 }],
  ])('reclaim %j leaves an abandoned job with %j to its entry that waits', async (flags, fields) => {
    const server = await startRedis();
    await seed(server, (pipeline) =>
      addStarted(pipeline, 'j', { worker_name: 'gone', ...fields }).rpush('rq:queue:default', 'j'),
    );
    expect(await json(server, ['reclaim', ...flags, '--yes'])).toMatchObject({ done: 1 });
    expect(await placesOfJobs(server)).toEqual({ j: ['rq:queue:default'] });
  });

  test('an import skips a job whose id is still in a queue', async () => {
    const server = await staged(`add('j')`);
    const { stdout: input } = await rqtop(server, ['export', 'j']);
    await server.client.del('rq:job:j');
    expect(await json(server, ['import', '-', '--yes'], { input })).toMatchObject({ done: 0 });
    expect(await pending(server)).toEqual(['j']);
  });
});

describe('the application enqueues a held job again', () => {
  test('and that entry runs: a move that was planned before the hold does not revive the held entry', async () => {
    const server = await staged(`add('j')`);
    const monitor = await openMonitor(server);
    const plan = await planForIds(monitor, 'move', ['j'], undefined, { to: 'other' });
    await json(server, ['hold', 'j', '--yes']);
    await app(server, `add('j'); work()`);
    expect(await applyPlan(monitor, plan)).toMatchObject({ done: 0 });
    await json(server, ['release', '--all', '--yes']);
    expect(await runs(server)).toEqual({ j: '1' });
  });

  test.each([
    ['waits', ''],
    ['waits in another queue', `r.delete(q.key); add('j', other)`],
    ['has run', 'work()'],
  ])('and that entry %s: after the release the job has run once', async (_, then) => {
    const server = await staged(`add('j')`);
    expect((await rqtop(server, ['hold', 'j', '--yes'])).stderr).toContain('fetch_job');
    await app(server, `assert q.fetch_job('j') is None; add('j'); ${then}`);
    expect(await json(server, ['release', 'j', '--yes'])).toMatchObject({ done: 1, skipped: [] });
    expect([await runs(server), await server.client.keys('*held*')]).toEqual([{ j: '1' }, []]);
  });

  test.each(['queued', 'scheduled', 'deferred'])(
    'but a job of which it only saves an old, %s copy is still released',
    async (status) => {
      const server = await staged(`add('j')`);
      await json(server, ['hold', 'j', '--yes']);
      await server.client.hset('rq:job:j', { origin: 'default', status });
      await json(server, ['release', '--all', '--yes']);
      expect(await runs(server)).toEqual({ j: '1' });
    },
  );
});

describe('rq#1507: maintenance fails a job that has succeeded', () => {
  test.each([
    ['once', ''],
    ['twice', `fail_by_maintenance('j')`],
    ['and its entry in Finished has expired', `r.delete('rq:finished:default')`],
    [
      'on a worker from before 1.12, with maintenance that records its failure as a result',
      `from rq.results import Result; r.delete('rq:results:j'); r.hset('rq:job:j', 'exc_info', ''); Result.create_failure(q.fetch_job('j'), 500, exc_string='Moved to FailedJobRegistry, due to AbandonedJobError, at 2026-01-31')`,
    ],
    [
      'on a worker whose clock is fast',
      `r.hset('rq:job:j', 'started_at', '${rqTime(4e12)}'); r.delete('rq:results:j'); r.zadd('rq:finished:default', {'j': 4e9 + 500}); fail_by_maintenance('j')`,
    ],
  ])('%s: it is shown so, and only --force runs it again', async (_, then) => {
    const server = await staged(`add('j'); work(); fail_by_maintenance('j'); ${then}`);
    expect(await json(server, ['jobs'])).toMatchObject([
      { alreadySucceeded: true, note: 'already succeeded' },
    ]);
    for (const args of [
      ['j', '--dry-run'],
      ['j', '--yes'],
      ['--all', '--yes'],
      ['--all', '--guard', '--yes'],
    ])
      expect((await json(server, ['requeue', ...args])).skipped).toEqual([
        { id: 'j', reason: expect.stringMatching(/already succeeded.*--force/) },
      ]);
    expect(await runs(server)).toEqual({ j: '1' });
    expect(await json(server, ['requeue', '--all', '--force', '--yes'])).toMatchObject({ done: 1 });
    expect(await runs(server)).toEqual({ j: '2' });
  });

  test('an older success of the same id in another queue does not hide that', async () => {
    const server = await staged(`
add('j'); work(); r.zincrby('rq:finished:default', -60, 'j')
add('j', other); work(); fail_by_maintenance('j')
if r.zrem('rq:failed:other', 'j'): r.zadd('rq:failed:default', {'j': 4e9})`);
    expect(await json(server, ['requeue', '--all', '--yes'])).toMatchObject({
      done: 0,
      skipped: [{ reason: expect.stringContaining('already succeeded') }],
    });
  });

  test('a cancel does not hide that', async () => {
    const server = await staged(`add('j'); work(); fail_by_maintenance('j')`);
    await json(server, ['cancel', 'j', '--yes']);
    expect(await json(server, ['requeue', 'j', '--yes'])).toMatchObject({ done: 0 });
  });

  test('an older success does not protect a job whose last run failed or was lost, and the order is kept', async () => {
    const server = await staged(`
for id in ['raised', 'lost']: add(id)
work()
for id in ['first', 'raised', 'last']: q.enqueue(tasks.fail, job_id=id)
work()
job = add('lost'); r.delete(q.key); job.prepare_for_execution('gone', r); fail_by_maintenance('lost')`);
    expect((await json(server, ['jobs'])).map((job) => job.alreadySucceeded)).toEqual([
      false,
      false,
      false,
      false,
    ]);
    expect(await json(server, ['requeue', 'first', 'raised', 'last', 'lost', '--yes'])).toMatchObject({
      done: 4,
    });
    expect((await pending(server)).filter((id) => id !== 'lost')).toEqual(['first', 'raised', 'last']);
  });

  test('a requeue warns where result_ttl=0 leaves no way to tell', async () => {
    const server = await staged(`add('j', result_ttl=0); r.delete(q.key); fail_by_maintenance('j')`);
    expect((await json(server, ['requeue', 'j', '--dry-run'])).caveats).toEqual([
      expect.stringContaining('result_ttl=0'),
    ]);
  });

  test('a job with result_ttl=0 that was started and is now in no list needs force', async () => {
    const server = await staged(`add('j', result_ttl=0); r.delete(q.key)`);
    await server.client.hset('rq:job:j', { status: 'scheduled', started_at: rqTime(Date.now() - 5000) });
    expect((await json(server, ['requeue', 'j', '--dry-run'])).caveats).toContainEqual(
      expect.stringContaining('--force'),
    );
    expect(await json(server, ['requeue', 'j', '--yes'])).toMatchObject({
      done: 0,
      skipped: [{ reason: expect.stringContaining('may have succeeded') }],
    });
    await json(server, ['requeue', 'j', '--force', '--yes']);
    expect(await runs(server)).toEqual({ j: '1' });
  });

  test('in the console, F forces it', async () => {
    const server = await staged(`add('j'); work(); fail_by_maintenance('j')`);
    const terminal = await openConsole(server, SMALL);
    terminal.press('4');
    await terminal.shows('[already succeeded]');
    terminal.press('r', 'y');
    await terminal.shows('Requeue 0 jobs?', 'the back of its queue', 'F force');
    terminal.press('F');
    await terminal.shows('Requeue 1 job?', 'will run again');
    terminal.press('y');
    await untilStatus(server, 'j', 'queued');
    expect(await listedIds(server, 'pending')).toEqual(['j']);
  });
});

describe('two runs of one job', () => {
  async function failLate(server, clock, meanwhile) {
    await startWorker(server, { env: clock && withClock(clock) });
    await app(server, `q.enqueue(tasks.fail_first_run, 'j', job_id='j')`);
    await until(() => server.client.hget('runs', 'j'));
    await meanwhile();
    await server.client.rpush('fail now', 1);
    await untilStatus(server, 'j', 'failed');
  }

  test.each([undefined, '-300', '+300'])(
    'if one succeeds while the other fails, only --force runs it again (clock %s)',
    async (clock) => {
      const server = await startRedis();
      // This is the entry that RQ adds when two parents both queue their dependent.
      await failLate(server, clock, () => app(server, `r.rpush(q.key, 'j'); work()`));
      expect(await json(server, ['jobs'])).toMatchObject([{ alreadySucceeded: true }]);
      for (const flag of ['--dry-run', '--yes'])
        expect((await json(server, ['requeue', '--all', flag])).skipped).toEqual([
          { id: 'j', reason: expect.stringMatching(/already succeeded.*--force/) },
        ]);
      expect(await json(server, ['requeue', 'j', '--force', '--yes'])).toMatchObject({ done: 1 });
      await untilStatus(server, 'j', 'finished');
      expect(await server.client.hget('runs', 'j')).toBe('3');
    },
  );

  test.each([undefined, '-300', '+300'])(
    'if the application enqueues it again after a success, its failure is an ordinary one (clock %s)',
    async (clock) => {
      const server = await staged(`add('j'); work(); r.delete('runs')`);
      await failLate(server, clock, () => undefined);
      expect(await json(server, ['jobs'])).toMatchObject([{ alreadySucceeded: false }]);
      expect(await json(server, ['requeue', 'j', '--yes'])).toMatchObject({ done: 1 });
    },
  );

  test('if the application enqueued it twice, a failure of the second run is an ordinary one', async () => {
    const server = await staged(`
for _ in range(2): q.enqueue(tasks.fail_second_run, 'j', job_id='j')
work()`);
    expect(await json(server, ['requeue', 'j', '--yes'])).toMatchObject({ done: 1 });
  });
});

describe('RQ queues a job again after its success', () => {
  const WITH_RETRY = `add('j', retry=Retry(max=2)); work(); fail_by_maintenance('j')`;
  const WITH_PARENTS = `add('j', depends_on=[q.enqueue(tasks.echo) for _ in 'ab']); work(); q.enqueue_job(q.fetch_job('j'))`;
  const DIES_RUNNING = `r.delete(q.key); q.fetch_job('j').prepare_for_execution('gone', r); r.zadd('rq:wip:default', {'j': 5})`;
  const DIES_POPPING = `r.delete(q.key); r.rpush(q.key + ':intermediate', 'j'); r.set(q.key + ':intermediate:first_seen:j', 5)`;

  async function expectOnlyForceRuns(server) {
    for (const flag of ['--dry-run', '--yes'])
      expect((await json(server, ['requeue', 'j', flag])).skipped).toEqual([
        { id: 'j', reason: expect.stringMatching(/already succeeded.*--force/) },
      ]);
    const before = Number((await runs(server)).j);
    expect(await json(server, ['requeue', 'j', '--force', '--yes'])).toMatchObject({ done: 1 });
    expect(await runs(server)).toEqual({ j: String(before + 1) });
  }

  test.each([
    ['a retry, and its worker dies during the run', `${WITH_RETRY}; ${DIES_RUNNING}`, []],
    ['a retry, and its worker dies before the run', `${WITH_RETRY}; ${DIES_POPPING}`, []],
    ['two parents, and its worker dies during the run', `${WITH_PARENTS}; ${DIES_RUNNING}`, ['--requeue']],
  ])('through %s: a reclaim does not run it again', async (_, code, flags) => {
    const server = await staged(code);
    const reason = 'to Failed, because an earlier run has succeeded';
    expect((await rqtop(server, ['reclaim', ...flags, '--dry-run'])).stdout).toContain(reason);
    expect((await json(server, ['reclaim', ...flags, '--yes'])).effects).toEqual({ [`moved ${reason}`]: 1 });
    expect(await runs(server)).toEqual({ j: '1' });
    expect(await json(server, ['jobs'])).toMatchObject([{ id: 'j', alreadySucceeded: true }]);
    await expectOnlyForceRuns(server);
  });

  test('and that run fails: only --force runs it again', async () => {
    const server = await staged(`
q.enqueue(tasks.fail_second_run, 'j', job_id='j', retry=Retry(max=1)); work(); fail_by_maintenance('j'); work()`);
    expect(await json(server, ['jobs'])).toMatchObject([{ id: 'j', alreadySucceeded: true }]);
    await expectOnlyForceRuns(server);
  });

  test('and it is lost from its queue: only --force runs it again', async () => {
    const server = await staged(`${WITH_RETRY}; r.delete(q.key, 'rq:finished:default')`);
    await expectOnlyForceRuns(server);
  });

  test.each([
    ['the application has enqueued it again', `add('j', retry=Retry(max=2))`],
    ['it is a repeating job', `fail_by_maintenance('j'); r.hset('rq:job:j', 'repeats_left', 1)`],
  ])('but if %s, a reclaim retries it', async (_, again) => {
    const server = await staged(`add('j', retry=Retry(max=2)); work(); ${again}; ${DIES_RUNNING}`);
    expect((await json(server, ['reclaim', '--yes'])).effects).toEqual({ retried: 1 });
    expect(await pending(server)).toEqual(['j']);
  });
});

describe('a job with the status canceled, whose id is in a queue', () => {
  const CANCELED = `add('j').set_status('canceled')`;

  test('an import puts it in Canceled, where no worker takes it', async () => {
    const { stdout } = await rqtop(await staged(CANCELED), ['export', '--all', '--state', 'pending']);
    const server = await startRedis();
    expect(await json(server, ['import', '-', '--yes'], { input: stdout })).toMatchObject({ done: 1 });
    expect([await listedIds(server, 'canceled'), await runs(server)]).toEqual([['j'], {}]);
  });

  test.each(['cancel', 'hold'])('a %s leaves it in Canceled', async (action) => {
    const server = await staged(CANCELED);
    await json(server, [action, 'j', '--yes']);
    expect([await listedIds(server, 'canceled'), await runs(server)]).toEqual([['j'], {}]);
  });
});

test('in the console, the cursor passes over entries of one id', async () => {
  const server = await staged(`[add(id) for id in ['a', 'a', 'a', 'b', 'c']]`);
  const terminal = await openConsole(server, SMALL);
  terminal.press('1', 'z', 'j', 'j');
  await app(server, `add('d')`);
  await terminal.shows('Pending 6');
  terminal.press('j');
  expect(await terminal.shows('› b')).toContain('Pending 6');
});
