// Move, hold and release, with Python RQ as the judge of what they leave.
import { describe, expect, test } from 'vitest';
import { applyPlan } from '../../src/monitor/actions/apply.js';
import { planForIds, withOptions } from '../../src/monitor/actions/plan.js';
import { findingCodes, json } from '../support/cli.js';
import { pending } from '../support/inspect.js';
import { openReliable } from '../support/library.js';
import { openMonitor } from '../support/monitor.js';
import { python } from '../support/python.js';
import { startRedis } from '../support/redis.js';
import { addFailed, addPending, inBulk, range, seconds, withFailures } from '../support/seed.js';

const write = (server, ...args) => json(server, [...args, '--yes']);

async function withJobs(count) {
  const server = await startRedis();
  await python(
    server,
    `[q.enqueue(tasks.count_run, f'j{n}', job_id=f'j{n}', ttl=3600 if n == 1 else None) for n in range(${count})]`,
  );
  return server;
}

test('moved jobs keep their order, and RQ cancels and runs them in their new queue', async () => {
  const server = await withJobs(5);
  expect(await write(server, 'move', 'j3', 'j1', 'j2', '--to', 'other')).toMatchObject({
    effects: { moved: 3 },
  });
  const seen = await python(
    server,
    `
    other = Queue('other', connection=r)
    fetch('j2').cancel(); ids = other.job_ids
    SimpleWorker([other], connection=r).work(burst=True, logging_level='CRITICAL')
    out([ids, other.finished_job_registry.get_job_ids(), q.job_ids, other in Queue.all(connection=r)])`,
  );
  expect(seen).toEqual([['j1', 'j3'], ['j1', 'j3'], ['j0', 'j4'], true]);
});

test('in a long queue, a move to the front and a hold with its release keep the order', async () => {
  const server = await startRedis();
  const all = range(1500, (index) => `j${index}`);
  await inBulk(server, all.length, (pipeline, index) =>
    addPending(pipeline, all[index], { func: `tasks.f${index % 3}` }),
  );
  const of = (...kinds) => all.filter((_, index) => kinds.includes(index % 3));
  await write(server, 'move', '--filter', 'func:f2', '--at-front');
  expect(await pending(server)).toEqual([...of(2), ...of(0, 1)]);
  await write(server, 'hold', '--filter', 'func:f1');
  expect(await write(server, 'release', '--all', '-q', 'default')).toMatchObject({ done: 500, skipped: [] });
  expect(await pending(server)).toEqual([...of(1), ...of(2), ...of(0)]);
  expect(await server.client.smembers('rq:queues')).toEqual(['rq:queue:default']);
});

/** Applies a plan beside a worker that takes the whole of the first batch, and then a part of each. */
async function takenDuring(server, layout, planOf) {
  const monitor = await openMonitor(server);
  const take = async (count) =>
    (await (layout === 'rq'
      ? server.client.lpop('rq:queue:default', count)
      : server.client.rpop('queue:default:pending', count))) ?? [];
  const backend = monitor.backend(layout);
  const [apply, taken] = [backend.apply.bind(backend), []];
  backend.apply = async (change, refs) => {
    const outcomes = await apply(change, refs);
    const queued = outcomes.filter(({ deferred }) => !deferred).length;
    taken.push(...(await take(taken.length === 0 ? queued : 50)));
    return outcomes;
  };
  await applyPlan(monitor, await planOf(monitor));
  return [...taken, ...(await take(2000))];
}

function addReliable(pipeline, id, status) {
  pipeline.hset(`queue:default:job:${id}`, { id, payload: '1', status }).lpush(`queue:default:${status}`, id);
}

describe.each(['rq', 'reliable'])(
  'on %s, a worker that takes jobs between batches gets them in order',
  (layout) => {
    const ids = range(1700, (index) => `j${index}`);
    const addWaiting = (pipeline, id) =>
      layout === 'rq' ? addPending(pipeline, id) : addReliable(pipeline, id, 'pending');

    test('in a release', async () => {
      const server = await startRedis();
      await inBulk(server, ids.length + 1, (pipeline, index) => addWaiting(pipeline, ids[index] ?? 'last'));
      await json(server, ['hold', '-', '--yes'], { input: ids.join('\n') });
      const taken = await takenDuring(server, layout, (monitor) => planForIds(monitor, 'release', ids));
      expect(taken).toEqual([...ids, 'last']);
    });

    test('in a requeue to the front', async () => {
      const server = await startRedis();
      const start = Date.now() - 60_000;
      await inBulk(server, 1, (pipeline) => addWaiting(pipeline, 'last'));
      await inBulk(server, ids.length, (pipeline, index) =>
        layout === 'rq'
          ? addFailed(pipeline, ids[index], { time: start + index })
          : addReliable(pipeline, ids[index], 'failed'),
      );
      const taken = await takenDuring(server, layout, async (monitor) =>
        withOptions(await planForIds(monitor, 'requeue', ids), { atFront: true }),
      );
      expect(taken).toEqual([...ids, 'last']);
    });
  },
);

test('a requeue to the front keeps its order past a job that goes back to Deferred', async () => {
  const server = await withJobs(450);
  await python(
    server,
    `
      parent = Queue('other', connection=r).enqueue(tasks.count_run, 'parent')
      q.enqueue(tasks.count_run, 'child', job_id='child', depends_on=parent).cancel()
      for job in q.jobs: job.cancel()`,
  );
  const ids = range(450, (index) => `j${index}`);
  // It ends the first batch, which the next is put behind.
  const input = ids.toSpliced(199, 0, 'child').join('\n');
  await json(server, ['requeue', '-', '--at-front', '--yes'], { input });
  expect(await pending(server)).toEqual(ids);
});

test('jobs of several queues that are requeued to one keep the order in which they failed', async () => {
  const server = await withFailures(6, (index) => ({ queue: `q${index % 2}` }));
  await write(server, 'requeue', '--all', '--to', 'default');
  expect(await pending(server)).toEqual(range(6, (index) => `f${index}`));
});

test('held jobs are shown as held, no worker runs them, and the hold warns of a ttl', async () => {
  const server = await withJobs(3);
  expect((await json(server, ['hold', 'j1', '--dry-run'])).caveats).toEqual([
    expect.stringContaining('still arrive'),
    expect.stringContaining('will expire'),
  ]);
  await write(server, 'hold', 'j1', 'j2');
  await python(server, `burst(); fetch('j2').cancel()`);
  expect(await server.client.hkeys('runs')).toEqual(['j0']);
  expect(await json(server, ['jobs', '--state', 'pending'])).toMatchObject([{ id: 'j1', note: 'held' }]);
  expect(await findingCodes(server, '--deep')).toEqual(['held-jobs']);
  expect((await write(server, 'hold', 'j1', 'j0')).skipped.map(({ reason }) => reason)).toEqual([
    'it is held already',
    'it is not waiting in a queue',
  ]);
});

test('a job that a worker pops after the plan is not moved', async () => {
  const server = await withJobs(1);
  const monitor = await openMonitor(server);
  const plan = await planForIds(monitor, 'hold', ['j0']);
  await server.client.lpop('rq:queue:default');
  expect(await applyPlan(monitor, plan)).toMatchObject({
    done: 0,
    skipped: [{ reason: 'too late: a worker has taken it' }],
  });
  expect(await server.client.hget('rq:job:j0', 'origin')).toBe('default');
});

test('the reliable queue holds, releases and moves too', async () => {
  const server = await startRedis();
  const [queue, other] = ['jobs', 'other'].map((name) => openReliable(server, name));
  const ids = [];
  for (const payload of [0, 1, 2, 3]) ids.push(await queue.enqueue(payload));
  await write(server, 'hold', ids[0], ids[1]);
  await write(server, 'move', ids[3], '--to', 'other');
  expect([(await queue.claim()).payload, (await other.claim()).payload]).toEqual([2, 3]);
  await write(server, 'release', '--all');
  expect([(await queue.claim()).payload, (await queue.claim()).payload]).toEqual([0, 1]);
});

test('django-rq#455: a job that timed out is requeued elsewhere with a longer timeout', async () => {
  const server = await startRedis();
  await python(server, `q.enqueue(tasks.fail, job_id='j', job_timeout=1); burst()`);
  expect((await json(server, ['requeue', 'j', '--to', 'long', '--dry-run'])).caveats).toEqual([
    expect.stringContaining('No worker serves long'),
  ]);
  await write(server, 'requeue', 'j', '--to', 'long', '--timeout', '10m');
  expect(
    await python(
      server,
      `job = fetch('j'); out([job.origin, job.timeout, Queue('long', connection=r).job_ids])`,
    ),
  ).toEqual(['long', 600, ['j']]);
});

test('rq#731: an emptied queue can be removed, and one that holds a job cannot', async () => {
  const server = await withFailures(1);
  const remove = () => write(server, 'delete', '--empty-queue', 'default');
  expect(await remove()).toMatchObject({
    done: 0,
    skipped: [{ reason: expect.stringContaining('still has jobs') }],
  });
  await server.client.zadd('rq:failed:default', seconds(-5), 'f0');
  expect([(await remove()).done, (await remove()).done]).toEqual([1, 0]);
  expect(await python(server, 'out(Queue.all(connection=r))')).toEqual([]);
});
