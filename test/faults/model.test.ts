// Random sequences of operators' actions and workers' steps, with the one-place rule checked after each.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyPlan } from '../../src/monitor/actions/apply.js';
import { planForIds } from '../../src/monitor/actions/plan.js';
import { findStuckJobs, planReclaim } from '../../src/monitor/actions/stuck-jobs.js';
import { openContext } from '../../src/queue/context.js';
import { ProducerStore } from '../../src/queue/producer/store.js';
import { WorkerStore } from '../../src/queue/worker/store.js';
import { homeOf, placesOfJobs } from '../support/inspect.js';
import { openReliable } from '../support/library.js';
import { openMonitor } from '../support/monitor.js';
import { startRedis } from '../support/redis.js';
import { defer } from '../support/resources.js';
import { range } from '../support/seed.js';

/** Each layout's worker, a step at a time, through the library's own code. */
const LAYOUTS = {
  rq(server) {
    const context = openContext(server.url);
    defer(() => context.redis.close());
    const workerOf = (name) =>
      new WorkerStore(context, { name, queues: ['q'], lease: 600, hostname: 'h', pid: 1, version: '1.0' });
    const endings = { finish: { ending: 'finished' }, fail: { ending: 'failed', trace: 'E: x' } };
    return {
      jobKey: (id) => `rq:job:${id}`,
      homeOf: (status) => homeOf(status, 'q'),
      async enqueue(index) {
        const retry = [undefined, { max: 1, intervals: [0] }, { max: 2, intervals: [600] }][index % 3];
        await new ProducerStore(context).create({
          id: `j${index}`,
          queue: 'q',
          description: '',
          call: '[]',
          timeout: 9,
          retry,
          delay: index === 3 ? 600 : undefined,
        });
        return `j${index}`;
      },
      take: (name) =>
        workerOf(name)
          .take()
          .then((run) => typeof run === 'object' && run),
      end: (name, run, how) => workerOf(name).settle(run, endings[how], 0, false),
      die: (name, run) =>
        server.client.pipeline().del(`rq:worker:${name}`).zadd('rq:wip:q', 'XX', 5, run.id).exec(),
    };
  },
  reliable(server) {
    const queue = openReliable(server, 'q', { maxAttempts: 2 });
    const jobKey = (id) => `queue:q:job:${id}`;
    return {
      jobKey,
      homeOf: (status) => `queue:q:${status}`,
      enqueue: (index) => queue.enqueue(index),
      take: () => queue.claim({ timeoutMs: 0 }),
      end: (_, run, how) => (how === 'finish' ? queue.complete(run) : queue.fail(run, 'x')),
      die: async (_, run) =>
        (await server.client.hget(jobKey(run.id), 'claim_token')) === run.claimToken &&
        server.client.hset(jobKey(run.id), 'claimed_at_ms', 5),
    };
  },
};

const STEP = fc.record({
  kind: fc.constantFrom(
    'take',
    'take',
    'finish',
    'fail',
    'fail',
    'stall',
    'stall',
    'requeue',
    'cancel',
    'delete',
    'reclaim',
    'reclaim',
    'apply',
    'apply',
    'apply',
  ),
  pick: fc.nat(63),
});

test.each(Object.keys(LAYOUTS))(
  'on %s, every job is always in the one place that its status names',
  async (layout) => {
    const server = await startRedis();
    const jobs = LAYOUTS[layout](server);
    const monitor = await openMonitor(server, { visibilityTimeoutMs: 600_000 });
    const effects = new Set();

    async function play(steps) {
      await server.client.flushdb();
      const ids = [];
      for (const index of range(6)) ids.push(await jobs.enqueue(index));
      const [runs, plans, deleted, finished] = [new Map(), [], new Set(), new Set()];

      for (const { kind, pick } of steps) {
        const name = `w${pick % 2}`;
        const run = runs.get(name);
        if (kind === 'take') {
          if (!run) runs.set(name, await jobs.take(name));
        } else if (kind === 'stall') {
          // It looks dead, but may still wake up and report its job.
          if (run) await jobs.die(name, run);
        } else if (kind === 'finish' || kind === 'fail') {
          if (run) await jobs.end(name, run, kind).then(() => runs.delete(name));
        } else if (kind === 'apply') {
          // Plans are applied late, out of order and more than once.
          const plan = plans.at(pick % 2 ? -1 : pick % plans.length);
          const report = plan && (await applyPlan(monitor, plan));
          for (const effect of Object.keys(report?.effects ?? {})) effects.add(effect);
          expect(report?.problem).toBeUndefined();
          if (report?.effects.deleted) for (const { id } of plan.refs) deleted.add(id);
        } else {
          await monitor.overview();
          const chosen = ids.filter((_, index) => pick & (1 << index));
          plans.push(
            kind === 'reclaim'
              ? planReclaim(await findStuckJobs(monitor), { requeue: pick % 2 === 0 })
              : await planForIds(monitor, kind, chosen),
          );
        }

        const places = await placesOfJobs(server);
        for (const id of ids) {
          const status = await server.client.hget(jobs.jobKey(id), 'status');
          expect([id, places[id]]).toEqual([id, status ? [jobs.homeOf(status)] : undefined]);
          if (!status) expect(deleted).toContain(id);
          if (status && finished.has(id)) expect(status).toMatch(/finished|completed/);
          if (/finished|completed/.test(status)) finished.add(id);
        }
      }
    }

    await fc.assert(fc.asyncProperty(fc.array(STEP, { minLength: 40, maxLength: 60 }), play), {
      seed: 1,
      numRuns: 100,
    });
    expect([...effects]).toEqual(
      expect.arrayContaining([
        'requeued',
        'canceled',
        'deleted',
        ...(layout === 'rq' ? ['retried', 'moved to Failed'] : []),
      ]),
    );
  },
);
