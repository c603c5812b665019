// Each test stages a finding, runs the commands in its advice through a shell, and expects the finding to go.
import { expect, test } from 'vitest';
import { json, serverFlags } from '../../support/cli.js';
import { isolatedEnv } from '../../support/environment.js';
import { callOf, MINUTE, ordinaryDay } from '../../support/ordinary-day.js';
import { launch } from '../../support/processes.js';
import { startRedis } from '../../support/redis.js';
import {
  addFailed,
  addJob,
  addPending,
  addStarted,
  addWorker,
  rqTime,
  seconds,
  seed,
  traceback,
} from '../../support/seed.js';
import { rqtopCommand } from '../../support/terminal.js';
import { until } from '../../support/until.js';
import { holdJob, startWorker } from '../../support/workers.js';

const QUEUE = "it's odd";
const findingOn = async (server, code, args) =>
  (await json(server, ['doctor', ...args])).find((finding) => finding.code === code);

/** `adapt` stands for the reader, who chooses among the commands and fills in an ID. */
async function follow(server, code, { args = [], adapt = (commands) => commands } = {}) {
  const { fix } = await findingOn(server, code, args);
  const commands = adapt([...fix.matchAll(/`rqtop ([^`]*)`/g)].map(([, words]) => words));
  const writes = commands.filter((words) => !/^(show|tree|jobs|doctor) /.test(words));
  expect(writes).not.toEqual([]);
  for (const words of writes) {
    const line = `exec ${rqtopCommand([...serverFlags(server), '--yes'])} ${words}`;
    const run = launch('/bin/sh', ['-c', line], { env: isolatedEnv() });
    if (words.includes('--every')) {
      await until(() => run.output.stdout.includes('Held'));
      run.child.kill('SIGTERM');
    }
    expect([words, await run.done]).toMatchObject([words, { code: 0 }]);
  }
  expect(await findingOn(server, code, args)).toBeUndefined();
}

function addDeferred(pipeline, id, parent) {
  addJob(pipeline, id, { status: 'deferred', dependency_ids: JSON.stringify([parent]) })
    .zadd('rq:deferred:default', 0, id)
    .sadd(`rq:job::${id}:dependencies`, parent)
    .sadd(`rq:job:${parent}:dependents`, id);
}

const DEEP = { args: ['--deep'] };
const oldPop = (pipeline) => pipeline.rpush('rq:queue:default:intermediate', 'j');

test.each([
  ['suspended', (pipeline) => addWorker(pipeline, 'w').set('rq:suspended', 1)],
  ['stuck-jobs', (pipeline) => addStarted(pipeline, 'j', { worker_name: 'gone' })],
  ['stuck-jobs', (pipeline) => addStarted(pipeline, 'j', { worker_name: 'gone', lease: seconds(80) })],
  [
    'stranded-jobs',
    (pipeline) => oldPop(addJob(pipeline, 'j', { status: 'queued', time: Date.now() - 10 * MINUTE })),
  ],
  ['stranded-ids', (pipeline) => oldPop(pipeline.sadd('rq:queues', 'rq:queue:default'))],
  ['dead-workers', (pipeline) => pipeline.sadd('rq:workers', `rq:worker:${QUEUE}`)],
  [
    'unreachable-workers',
    (pipeline) =>
      addStarted(
        addWorker(pipeline, 'w', { version: '2.10.0', state: 'busy', current_job: 'j', silentS: 400 }),
        'j',
        { worker_name: 'w' },
      ),
  ],
  ['held-jobs', (pipeline) => addPending(pipeline, 'j', { queue: 'default:rqtop-held' })],
  [
    'no-scheduler',
    (pipeline) =>
      addJob(pipeline, 'j', { status: 'scheduled', queue: QUEUE }).zadd(
        `rq:scheduled:${QUEUE}`,
        seconds(-60),
        'j',
      ),
  ],
  ['dependency-cycle', (pipeline) => [addDeferred(pipeline, 'a', 'b'), addDeferred(pipeline, 'b', 'a')]],
  [
    'blocked-deferred',
    (pipeline) => addDeferred(addFailed(pipeline, 'parent'), 'child', 'parent'),
    { adapt: (commands) => commands.map((words) => words.replace('ID', 'child')) },
  ],
  ['lost-schedules', (pipeline) => pipeline.zadd('rq:scheduler:scheduled_jobs', seconds(600), 'j')],
  ['unlisted-jobs', (pipeline) => addJob(pipeline, '-j', { status: 'queued' }), DEEP],
  ['unlisted-jobs', (pipeline) => addJob(pipeline, 'j', { status: 'scheduled' }), DEEP],
  ['missing-hashes', (pipeline) => addFailed(pipeline, 'a b').del('rq:job:a b'), DEEP],
  [
    'leftover-hashes',
    (pipeline) => addFailed(pipeline, 'f').hset('rq:job:j', 'last_heartbeat', rqTime()),
    DEEP,
  ],
  ['leftovers', (pipeline) => addFailed(pipeline, 'f').xadd('rq:results:j', '*', 'type', 1), DEEP],
])('%s', async (code, stage, options) => {
  const server = await startRedis();
  await seed(server, stage);
  await follow(server, code, options);
});

test('failed-but-running', async () => {
  const server = await startRedis();
  await startWorker(server);
  await holdJob(server, 'j');
  await seed(server, (pipeline) =>
    pipeline
      .del('rq:wip:default')
      .hset('rq:job:j', 'status', 'failed')
      .zadd('rq:failed:default', seconds(31_536_000), 'j'),
  );
  await follow(server, 'failed-but-running');
});

const failing = (error) => (index) => ({ ...callOf('app.send_mail', index), trace: traceback(error) });
// No worker runs on a staged day, so the guard would wait for ever.
const UNGUARDED = { adapt: (commands) => commands.map((words) => words.replace(' --guard', '')) };

test.each([
  ['new-error', (day) => day.fail('n', 40, [5 * MINUTE], failing('PermissionError: no')), UNGUARDED],
  ['error-spike', (day) => day.fail('n', 90, [5 * MINUTE], failing('OSError: the relay is busy')), UNGUARDED],
  ['retry-storm', (day) => day.retry('r', 200, [5 * MINUTE], (index) => callOf('app.send_mail', index))],
  ['job-flood', (day) => day.enqueue('p', 900, [MINUTE], (index) => callOf('app.send_mail', 1000 + index))],
  ['duplicate-jobs', (day) => day.enqueue('p', 300, [MINUTE], () => callOf('app.send_mail', 7000))],
])('%s', async (code, stage, options) => {
  const day = await ordinaryDay();
  await stage(day);
  await follow(day.server, code, options);
});
