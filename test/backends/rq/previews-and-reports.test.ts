// Previews, warnings, findings and reports must be true for the RQ release at work.
import { expect, test } from 'vitest';
import { findingCodes, json, listedIds, rqtop } from '../../support/cli.js';
import { dump } from '../../support/inspect.js';
import { startProxy } from '../../support/proxy.js';
import { python, rqVersion } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { addStarted, addWorker, rqTime, seconds, seed, withFailures } from '../../support/seed.js';
import { openConsole, SMALL } from '../../support/terminal.js';
import {
  expireLeases,
  holdJob,
  listenAs,
  SIMPLE_WORKER,
  startWorker,
  untilStatus,
} from '../../support/workers.js';

const caveatsOfStop = async (server) => (await json(server, ['cancel', 'j', '--dry-run'])).caveats;

async function stagedRun(version, leaseS) {
  const server = await startRedis();
  await listenAs(server, 'w');
  await seed(server, (pipeline) => {
    addStarted(pipeline, 'j', { worker_name: 'w', last_heartbeat: rqTime(), lease: seconds(leaseS) });
    addWorker(pipeline, 'w', { version, state: 'busy', current_job: 'j', ttl: leaseS });
  });
  return server;
}

test('cvat#10600: a stop of a job on a SimpleWorker is warned of, and reported as it turned out', async () => {
  const server = await startRedis();
  await startWorker(server, { args: SIMPLE_WORKER });
  await holdJob(server, 'j');
  const [major, minor] = await rqVersion();
  const [warning, report] =
    major * 100 + minor < 207
      ? ['kills such a worker', 'worker w1 died']
      : ['ignores a stop', 'not confirmed'];
  expect(await caveatsOfStop(server)).toEqual([expect.stringContaining(warning)]);
  const { code, stdout, stderr } = await rqtop(server, ['cancel', 'j', '--yes']);
  expect([code, stdout, stderr]).toEqual([
    3,
    expect.not.stringContaining('Nothing was changed'),
    expect.stringContaining(report),
  ]);
});

test.each([
  ['2.6.1', 240, [expect.stringContaining('kills such a worker')]],
  ['2.7.0', 240, [expect.stringContaining('ignores a stop')]],
  ['2.6.1', 90, []],
])('RQ %s with a lease of %i s: the stop of a worker that may not fork', async (version, lease, caveats) => {
  expect(await caveatsOfStop(await stagedRun(version, lease))).toEqual(caveats);
});

test.each([
  ['1.10.1', 'keep waiting'],
  ['1.11.0', 'run at once'],
  ['2.7.0', 'run at once'],
  ['2.8.0', 'keep waiting'],
])('RQ %s: the dependent of a stopped job will %s', async (version, fate) => {
  const server = await stagedRun(version, 90);
  await server.client.sadd('rq:job:j:dependents', 'child');
  expect(await caveatsOfStop(server)).toEqual([expect.stringContaining(`1 dependent job will ${fate}`)]);
});

test('the dependent of a stopped job does what the warning said', async () => {
  const server = await startRedis();
  await startWorker(server);
  await holdJob(server, 'j');
  await python(
    server,
    `q.enqueue(tasks.add, 1, 2, job_id='child', depends_on='j'); q.enqueue(tasks.add, 1, 2, job_id='next')`,
  );
  const [caveat] = await caveatsOfStop(server);
  await json(server, ['cancel', 'j', '--yes']);
  await untilStatus(server, 'next', 'finished');
  await expect
    .poll(() => server.client.hget('rq:job:child', 'status'))
    .toBe(caveat.includes('run at once') ? 'finished' : 'deferred');
});

test('redash#7186, rq#1142: a job in Failed that still runs has a finding and a note, and cancel stops it', async () => {
  const server = await startRedis();
  await startWorker(server);
  await holdJob(server, 'j');
  await expireLeases(server);
  await python(server, `StartedJobRegistry(queue=q).cleanup()`);
  expect(await json(server, ['doctor'])).toMatchObject([
    { code: 'failed-but-running', message: expect.stringContaining('j on w1') },
  ]);
  expect(await json(server, ['jobs'])).toMatchObject([{ note: 'still running on w1' }]);
  const { planned, skipped } = await json(server, ['requeue', '--all', '--dry-run']);
  expect([planned, skipped]).toEqual([[], (await json(server, ['requeue', '--all', '--yes'])).skipped]);

  const terminal = await openConsole(server, SMALL);
  await terminal.shows('1 failed job still running', '[still running on w1]', 'c stop');
  expect(await json(server, ['cancel', 'j', '--yes'])).toMatchObject({ effects: { stopped: 1 } });
  await terminal.hides('still running');
});

test('a dry run skips what the run skips', async () => {
  const server = await withFailures(4);
  await server.client
    .pipeline()
    .del('rq:job:f0')
    .set('rq:job:f1', 'text')
    .hset('rq:job:f2', 'status', 'finished')
    .exec();
  const { planned, skipped } = await json(server, ['requeue', '--all', '--dry-run']);
  expect([planned, skipped]).toEqual([['f3'], (await json(server, ['requeue', '--all', '--yes'])).skipped]);
});

test('rq#920, rq#1616: ids whose hashes have another prefix are not to be deleted', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    class ShopJob(Job): redis_job_namespace_prefix = 'shop:job:'
    for id in 'ab': Queue(connection=r, job_class=ShopJob).enqueue(tasks.add, 1, 2, job_id=id)`,
  );
  const advice = async () =>
    (await json(server, ['doctor', '--deep'])).find(({ code }) => code === 'missing-hashes').fix;
  expect(await advice()).toMatch(/another key prefix, as in shop:job:[ab]/);
  expect((await json(server, ['delete', 'a', '--dry-run'])).caveats).toEqual([
    expect.stringContaining('would take them out of their lists'),
  ]);
  await server.client.del('shop:job:a', 'shop:job:b');
  expect(await advice()).toMatch(/^(?!.*delete).*may have another key prefix/);
});

test('rq#1450: job keys that hold only a heartbeat are counted, and delete removes them', async () => {
  const server = await withFailures(1);
  const before = await dump(server);
  for (const id of ['a', 'b']) await server.client.hset(`rq:job:${id}`, 'last_heartbeat', rqTime());
  const [finding] = await json(server, ['doctor', '--deep']);
  expect([finding.code, finding.ids.sort()]).toEqual(['leftover-hashes', ['a', 'b']]);
  expect(await json(server, ['delete', 'a', 'b', '--yes'])).toMatchObject({ done: 2 });
  expect(await dump(server)).toEqual(before);
});

test('a deferred job whose parent ended without releasing it has a finding, and the advice frees it', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    parent = q.enqueue(tasks.add, 1, 2)
    q.enqueue(tasks.count_run, 'child', job_id='child', depends_on=parent)
    r.delete(parent.dependents_key); burst()`,
  );
  expect(await findingCodes(server)).toEqual(['blocked-deferred']);
  for (const action of ['cancel', 'requeue']) await json(server, [action, 'child', '--yes']);
  expect(await listedIds(server, 'pending')).toEqual(['child']);
});

test('jobs that wait in a queue which nothing lists have a finding', async () => {
  const server = await startRedis();
  await python(server, `q.enqueue(tasks.add, 1, 2, job_id='j'); r.delete('rq:queues')`);
  expect(await json(server, ['doctor', '--deep'])).toMatchObject([{ code: 'unlisted-queues', ids: ['j'] }]);
});

test("a server that refuses a script's undeclared keys is quoted, with what to set", async () => {
  const server = await withFailures(1);
  // Redis itself runs each script, with its calls refusing every key as Dragonfly's do.
  const refusing = `local refusal = { err = 'ERR script tried accessing undeclared key' }
    local redis = setmetatable({ call = function() error(refusal) end, pcall = function() return refusal end }, { __index = redis })\n`;
  const proxy = await startProxy(server);
  proxy.rewrite = (chunk) => {
    const sent = chunk.toString('latin1');
    const script = /^(\*\d+\r\n\$4\r\nEVAL\r\n\$)(\d+)\r\n/.exec(sent);
    return script
      ? Buffer.from(
          `${script[1]}${Number(script[2]) + refusing.length}\r\n${refusing}${sent.slice(script[0].length)}`,
          'latin1',
        )
      : chunk;
  };
  const { code, stderr } = await rqtop(proxy, ['requeue', 'f0', '--yes']);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/undeclared key.*\n.*allow-undeclared-keys/)]);
});

test("a failure whose hash names no worker, as a killed work-horse's, has its result's", async () => {
  const server = await startRedis();
  await python(server, `q.enqueue(tasks.fail, job_id='j'); burst(); r.delete('rq:results:j')`);
  await server.client
    .pipeline()
    .hset('rq:job:j', 'worker_name', '', 'exc_info', '')
    .xadd('rq:results:j', '*', 'type', 2, 'worker_name', 'w9', 'exc_string', btoa('Work-horse terminated'))
    .exec();
  expect(await json(server, ['jobs', '--filter', 'worker:w9'])).toMatchObject([{ id: 'j', worker: 'w9' }]);
});
