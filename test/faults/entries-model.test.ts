// Random enqueues, runs, actions and undos on a real Redis, compared with a simple model after each step.
import { rmSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyPlan } from '../../src/monitor/actions/apply.js';
import { planForIds } from '../../src/monitor/actions/plan.js';
import { withUndo } from '../../src/monitor/undo/journaling.js';
import { applyUndo, findJournal, planUndo } from '../../src/monitor/undo/undo.js';
import { openMonitor } from '../support/monitor.js';
import { startRedis } from '../support/redis.js';
import { addPending, range, rqTime, seconds, seed } from '../support/seed.js';

const IDS = ['x', 'y', 'z'];
const QUEUES = ['a', 'b'];
const heldOf = (queue) => `${queue}:rqtop-held`;
const LISTS = [...QUEUES, ...QUEUES.map(heldOf)];

/** A job is its status, the queue that its hash names, and the list of each of its entries. */
const NO_JOB = { status: null, origin: null, entries: [] };
const without = (entries, entry) => entries.toSpliced(entries.indexOf(entry), 1);
const isHeld = (queue) => queue.endsWith('-held');
const isStale = (job, entry) => isHeld(entry) && entry !== job.origin;

/** What each action makes of a job, given the list that it was chosen from. Undefined is no change. */
const MODEL = {
  cancel: (job, from) =>
    from || job.status === 'failed'
      ? { ...job, status: from && job.status !== 'queued' ? job.status : 'canceled', entries: [] }
      : undefined,
  delete: (job, from) => (from && job.status !== 'queued' ? { ...job, entries: [] } : NO_JOB),
  requeue: (job) =>
    ['failed', 'canceled'].includes(job.status) && job.entries.every((entry) => isStale(job, entry))
      ? { ...job, status: 'queued', entries: [...job.entries, job.origin] }
      : undefined,
  hold: (job, from) => moved(job, from, heldOf(from)),
  release: (job, from) => moved(job, from, from[0]),
  move: (job, from) => (from === 'b' ? undefined : moved(job, from, 'b')),
};

function moved(job, from, to) {
  return isStale(job, from)
    ? { ...job, entries: job.entries.filter((entry) => entry !== from) }
    : { ...job, origin: to, entries: [to] };
}

const STEP = fc.record({
  kind: fc.constantFrom(
    ...range(4, () => 'enqueue'),
    'finish',
    'fail',
    'fail',
    'undo',
    'undo',
    ...Object.keys(MODEL),
  ),
  id: fc.constantFrom(...IDS),
  queue: fc.constantFrom(...QUEUES),
});

test('after any sequence of steps, each job has the status and the entries that the model gives it', async () => {
  const server = await startRedis();
  const { client } = server;
  const monitor = await openMonitor(server, { layout: 'rq' });
  const seen = new Set();
  let clock = Date.now() - 3_600_000;

  async function read(id) {
    const [status, origin] = await client.hmget(`rq:job:${id}`, 'status', 'origin');
    const lists = await Promise.all(LISTS.map((queue) => client.lrange(`rq:queue:${queue}`, 0, -1)));
    const entries = lists.flatMap((list, index) =>
      list.filter((other) => other === id).map(() => LISTS[index]),
    );
    return { status, origin, entries: entries.sort() };
  }

  async function play(isLong, steps) {
    await client.flushdb();
    rmSync(monitor.audit.folder(), { recursive: true, force: true });
    // The scripts treat a list of over 100 entries differently from a short one.
    for (const queue of isLong ? QUEUES : []) await client.rpush(`rq:queue:${queue}`, ...range(120));
    const jobs = Object.fromEntries(IDS.map((id) => [id, NO_JOB]));
    const undoable = [];

    const STEPS = {
      async enqueue(id, queue) {
        await seed(server, (pipeline) => addPending(pipeline, id, { queue, time: ++clock }));
        jobs[id] = { status: 'queued', origin: queue, entries: [...jobs[id].entries, queue] };
      },
      finish: (id, queue) => work(id, queue, 'finished'),
      fail: (id, queue) => work(id, queue, 'failed'),
      async undo() {
        const last = undoable.pop();
        if (!last) return;
        const { id, run, before, after, from } = last;
        const undo = async () =>
          applyUndo(monitor, await planUndo(monitor, await findJournal(monitor, run)), {});
        const { done } = await undo();
        // After other steps an undo may go either way, but it must never give a job that is waiting another entry.
        if (jobs[id] === after) expect(done).toBe(1);
        else if (done > 0 && from) expect(jobs[id].entries.length).toBeLessThanOrEqual(after.entries.length);
        const kept = after.entries.length > 0 ? without(jobs[id].entries, after.entries.at(-1)) : [];
        if (done > 0) jobs[id] = { ...before, entries: from ? [...kept, from] : kept };
        if (done > 0) seen.add('undo');
        expect((await undo()).done).toBe(0);
      },
    };

    /** A worker runs an entry whatever the job's status is. */
    async function work(id, queue, status) {
      const job = jobs[id];
      if (!job.entries.includes(queue)) return;
      const ended = { status, worker_name: 'gone', started_at: rqTime(++clock), ended_at: rqTime(clock) };
      await client
        .multi()
        .lrem(`rq:queue:${queue}`, 1, id)
        .hset(`rq:job:${id}`, ended)
        .zadd(`rq:${status}:${job.origin}`, seconds(500), id)
        .exec();
      jobs[id] = { ...job, status, entries: without(job.entries, queue) };
    }

    async function act(action, id) {
      const before = jobs[id];
      await monitor.overview();
      const { plan } = await withUndo(
        monitor,
        await planForIds(monitor, action, [id], undefined, action === 'move' ? { to: 'b' } : {}),
      );
      const report = await applyPlan(monitor, plan);
      const from = plan.refs[0]?.state === 'pending' ? plan.refs[0].queue : undefined;
      // An action that is about entries must find one, wherever the job's hash points.
      const fitting = {
        cancel: () => true,
        move: () => true,
        hold: (entry) => !isHeld(entry),
        release: isHeld,
      }[action];
      if (fitting && before.entries.some(fitting)) expect(plan.refs).toHaveLength(1);
      const after = plan.refs.length > 0 ? MODEL[action](before, from) : undefined;
      expect(report).toMatchObject({ done: after ? 1 : 0, problem: undefined });
      if (!after) return;
      jobs[id] = after;
      seen.add(before.entries.length > 1 ? `${action} of several entries` : action);
      if (await findJournal(monitor, report.run).catch(() => undefined))
        undoable.push({ id, run: report.run, before, after, from });
    }

    for (const { kind, id, queue } of steps) {
      await (STEPS[kind]?.(id, queue) ?? act(kind, id));
      for (const other of IDS)
        expect([other, await read(other)]).toEqual([
          other,
          { ...jobs[other], entries: jobs[other].entries.toSorted() },
        ]);
    }
  }

  await fc.assert(fc.asyncProperty(fc.boolean(), fc.array(STEP, { minLength: 30, maxLength: 40 }), play), {
    seed: 1,
    numRuns: 40,
    endOnFailure: true,
  });
  const several = ['cancel', 'delete', 'hold', 'move', 'release'].map(
    (action) => `${action} of several entries`,
  );
  expect([...seen]).toEqual(expect.arrayContaining([...Object.keys(MODEL), ...several, 'undo']));
});
