import { expect, test } from 'vitest';
import { Load } from '../../../src/monitor/top/load.js';
import { json, rqtop } from '../../support/cli.js';
import { commandCounts } from '../../support/inspect.js';
import { openMonitor } from '../../support/monitor.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import {
  addFailed,
  addJob,
  addPending,
  addStarted,
  inBulk,
  rqTime,
  seconds,
  seed,
} from '../../support/seed.js';

const IN_PYTHON = `
  import math
  from rq.registry import FinishedJobRegistry
  jobs = Job.fetch_many(FinishedJobRegistry(queue=q).get_job_ids() + FailedJobRegistry(queue=q).get_job_ids() + q.job_ids, connection=r)
  ran = lambda job: (job.ended_at - job.started_at).total_seconds()
  rank = lambda values: {f'p{p}': sorted(values)[math.ceil(p * len(values) / 100) - 1] for p in (50, 95)}
  rows = {}
  for name in {job.func_name for job in jobs}:
      own = [job for job in jobs if job.func_name == name]
      ended = [job for job in own if job.ended_at]
      rows[name] = dict(
          pending=len(own) - len(ended), finished=sum(job.is_finished for job in own), failed=sum(job.is_failed for job in own),
          workerShare=sum(map(ran, ended)) / sum(ran(job) for job in jobs if job.ended_at),
          runSeconds=rank([ran(job) for job in ended]), waitSeconds=rank([(job.started_at - job.enqueued_at).total_seconds() for job in ended]))
  out(rows)`;

const close = (value) =>
  typeof value === 'number'
    ? expect.closeTo(value, 4)
    : Object.fromEntries(Object.entries(value).map(([key, own]) => [key, close(own)]));

test("top's figures are those that Python works out from the same jobs", async () => {
  const server = await startRedis();
  await python(
    server,
    `
    def some(count): [q.enqueue([tasks.slow, tasks.count_run, tasks.send_mail][min(n % 12, 1 + n % 2)], n) for n in range(count)]
    some(40); burst(); some(25)`,
  );
  const rows = await json(server, ['top']);
  expect(Object.fromEntries(rows.map((row) => [row.name, row]))).toMatchObject(
    close(await python(server, IN_PYTHON)),
  );
  expect(rows[0]).toMatchObject({ name: 'tasks.slow', estimated: false });
  expect(await json(server, ['top', '--by', 'queue', '--filter', 'func:slow'])).toMatchObject([
    { name: 'default', pending: 3, finished: 4 },
  ]);
});

function addFinished(pipeline, id, agoS, options) {
  const endedAt = Date.now() - agoS * 1000;
  const times = { started_at: rqTime(endedAt - 1000), ended_at: rqTime(endedAt) };
  return addJob(pipeline, id, { status: 'finished', ...times, ...options }).zadd(
    'rq:finished:default',
    seconds(500 - agoS),
    id,
  );
}

test('a job that still runs counts, and failures count only as far back as finished jobs are kept', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => {
    addFinished(pipeline, 'done', 10);
    for (const agoS of [100, 700]) addFailed(pipeline, `f${agoS}`, { time: Date.now() - agoS * 1000 });
    addStarted(pipeline, 'long', {
      func: 'tasks.long',
      lease: seconds(90),
      started_at: rqTime(Date.now() - 99_000),
    });
  });
  expect(await json(server, ['top'])).toMatchObject([
    {
      name: 'tasks.long',
      running: 1,
      workerShare: expect.closeTo(0.99, 2),
      spanSeconds: expect.closeTo(500, -1),
    },
    { finished: 1, failed: 1 },
  ]);
  expect((await rqtop(server, ['top', '--window', '1m'])).stderr).toContain('last 1m');
});

test('the console keeps what it has seen after Redis forgets it', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => addFinished(pipeline, 'done', 10));
  const load = new Load(await openMonitor(server), 900_000);
  await load.read(true);
  await server.client.del('rq:finished:default', 'rq:job:done');
  await load.read(true);
  expect(load.top('function', false).rows).toMatchObject([{ finished: 1 }]);
});

test('a long queue is sampled fairly and marked so, until it is read whole; an action takes the exact list', async () => {
  const server = await startRedis();
  await inBulk(server, 30_000, (pipeline, index) =>
    addPending(pipeline, `j${index}`, { func: index >= 27_000 ? 'tasks.late' : 'tasks.early', data: 'x' }),
  );
  await server.client.config('RESETSTAT');
  expect(await json(server, ['top'])).toMatchObject([
    { estimated: true },
    { name: 'tasks.late', pending: expect.closeTo(3000, -3) },
  ]);
  expect((await commandCounts(server)).hmget).toBeLessThan(3000);
  expect((await json(server, ['top', '--exact']))[1]).toMatchObject({ pending: 3000, estimated: false });
  expect(await json(server, ['hold', '--filter', 'func:=tasks.late', '--yes'])).toMatchObject({ done: 3000 });
});

test('--memory tells which function takes the bytes, in any state', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => {
    addPending(pipeline, 'small');
    addFailed(pipeline, 'large', {
      func: 'tasks.large',
      data: 'x'.repeat(1e6),
      time: Date.now() - 86_400_000,
    });
  });
  const bytes = Object.fromEntries(
    (await json(server, ['top', '--memory'])).map((row) => [row.name, row.bytes]),
  );
  expect(bytes).toEqual({
    'tasks.large': expect.closeTo(1e6, -6),
    'tasks.count_run': expect.closeTo(500, -3),
  });
});
