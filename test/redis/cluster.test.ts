import { expect, test } from 'vitest';
import { json, listedIds, rqtop, startRqtop } from '../support/cli.js';
import { startCluster } from '../support/cluster.js';
import { commandCounts, pending } from '../support/inspect.js';
import { openQueue } from '../support/library.js';
import { tempFolder } from '../support/resources.js';
import { addStarted, addWorker, range, seed, seedFailed } from '../support/seed.js';
import { openConsole } from '../support/terminal.js';
import { until } from '../support/until.js';

const failedIds = (count) => range(count, (index) => `f${index}`);

test('a master that dies with a batch unanswered: that batch is unknown and not sent again, and the rest goes on', async () => {
  const server = await startCluster();
  await seedFailed(server, 300);
  const terminal = await openConsole(server);
  const master = server.master();
  await server.untilReplicated();
  const requeue = startRqtop(server, ['requeue', '--all', '--rate', '200', '--yes', '--json']);
  await until(async () => (await master.client.llen('{rq}:queue:default')) > 0);
  await master.client.client('PAUSE', 60_000, 'WRITE');
  await until(async () => /blocked_clients:1/.test(await master.client.info('clients')));
  await server.killMaster();
  const { code, stdout } = await requeue.done;
  const { done, unknown, untouched } = JSON.parse(stdout);
  expect([code, done, unknown.length, untouched]).toEqual([1, 280, 20, 0]);
  expect(await pending(server)).toEqual(failedIds(300).filter((id) => !unknown.includes(id)));
  await terminal.shows('Pending 280', 'Failed 20');
});

test('while the slot moves, looking sees every job, and a write waits until it has moved', async () => {
  const server = await startCluster();
  await seedFailed(server, 50);
  const options = { env: { XDG_STATE_HOME: tempFolder() } };
  const [source, finishMoving] = [server.master(), await server.beginMovingSlot()];
  expect(await json(server, ['errors'])).toMatchObject([{ count: 50, message: 'boom' }]);
  const requeue = startRqtop(server, ['requeue', '--all', '--yes', '--json'], options);
  await until(async () =>
    /cmdstat_evalsha:.*rejected_calls=[1-9]/.test(await source.client.info('commandstats')),
  );
  await finishMoving();
  expect(JSON.parse((await requeue.done).stdout)).toMatchObject({ done: 50, unknown: [] });
  expect([await pending(server), (await commandCounts(source)).eval]).toEqual([failedIds(50), undefined]);
  // Through another node.
  expect(await json({ ...server, direct: server.other }, ['undo', '--yes'], options)).toMatchObject({
    done: 50,
  });
});

test('a worker that listens on another node is healthy, keeps its job, and hears commands', async () => {
  const server = await startCluster();
  await seed(server, (pipeline) => {
    for (const name of ['far', 'gone']) {
      addWorker(pipeline, name, { state: 'busy', current_job: `of-${name}`, version: '3.0.0' });
      addStarted(pipeline, `of-${name}`, { worker_name: name });
    }
    // It has outlived its record, as a SimpleWorker in a long job does.
    addStarted(pipeline, 'of-bare', { worker_name: 'bare' });
  });
  const [listener, heard] = [server.other.client, []];
  listener.on('message', (_, message) => heard.push(JSON.parse(message).command));
  await listener.subscribe('{rq}:pubsub:far', '{rq}:pubsub:bare');
  const { workers } = await json(server, ['info']);
  expect(Object.fromEntries(workers.map(({ name, listening }) => [name, listening]))).toEqual({
    bare: true,
    far: true,
    gone: false,
  });
  await json(server, ['reclaim', '--yes']);
  expect(await listedIds(server, 'started')).toEqual(expect.arrayContaining(['of-far', 'of-bare']));

  expect(await json(server, ['shutdown', 'far', '--yes'])).toMatchObject({ done: 1 });
  const cancel = json(server, ['cancel', 'of-far', '--yes']);
  await expect.poll(() => heard).toEqual(['shutdown', 'stop-job']);
  await server.client.hset('rq:job:of-far', 'status', 'stopped');
  expect(await cancel).toMatchObject({ effects: { stopped: 1 } });
});

test('the library enqueues through any node, and another hash tag is told the right one', async () => {
  const server = await startCluster();
  await openQueue(server.direct, 'default', { prefix: '{rq}' }).enqueue('add', { jobId: 'j' });
  expect(await pending(server)).toEqual(['j']);
  expect(await rqtop(server.direct, ['doctor', '--prefix', '{shop}'])).toMatchObject({
    code: 3,
    stdout: expect.stringContaining("--prefix '{rq}'"),
  });
});
