// The console as a new user meets it: the built program in tmux.
import { readlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withoutDeparted } from '../../src/monitor/lists/departed.js';
import { allRefs } from '../../src/monitor/lists/select.js';
import { json, rqtop } from '../support/cli.js';
import { pending } from '../support/inspect.js';
import { openMonitor } from '../support/monitor.js';
import { startRedis } from '../support/redis.js';
import {
  addFailed,
  addPending,
  addStarted,
  addWorker,
  inBulk,
  range,
  seconds,
  seed,
  seedFailed,
  traceback,
  withFailures,
} from '../support/seed.js';
import { openConsole, SMALL } from '../support/terminal.js';
import { abandonJob, expireLeases, listenAs } from '../support/workers.js';

test('Ctrl-L removes what another program wrote, also while a dialog is open', async () => {
  const terminal = await openConsole(await withFailures(3), SMALL);
  terminal.press('r');
  await terminal.shows('Requeue 1 job?');
  writeFileSync(readlinkSync(`/proc/${terminal.shellPid}/fd/0`), '\x1b[12;3HBroadcast message');
  await terminal.shows('Broadcast message');
  terminal.press('C-l');
  await expect.poll(() => terminal.screen()).toMatch(/^(?![^]*Broadcast)[^]*Requeue 1 job\?/);
});

test("a search in a top row's jobs filters them, and the delete names only the job that was found", async () => {
  const server = await withFailures(2);
  await seed(server, (pipeline) =>
    ['731904', '12', '13'].forEach((id) => addPending(pipeline, id, { func: 'app.ship' })),
  );
  const terminal = await openConsole(server, SMALL);
  terminal.press('t');
  await terminal.shows(/› app\.ship/);
  terminal.press('Enter');
  terminal.run('/731904');
  await terminal.shows(/1 pending of app\.ship.*731904/);
  terminal.press('a');
  await terminal.shows('1 marked');
  terminal.press('D');
  await terminal.shows('Delete 1 job?');
  terminal.press('y');
  await expect.poll(() => pending(server)).toEqual(['12', '13']);
});

test('at 80×24, the queue and the worker in trouble show although their names come last', async () => {
  const server = await withFailures(20);
  await seed(server, (pipeline) => {
    for (const name of range(9, (index) => `q${index}`))
      addWorker(pipeline, `w-${name}`, { queues: name }).sadd('rq:queues', `rq:queue:${name}`);
    pipeline.sadd('rq:workers', 'rq:worker:zombie');
  });
  await inBulk(server, 500, (pipeline, index) =>
    addPending(pipeline, `p${index}`, { queue: 'q8', time: Date.now() }),
  );
  for (const index of range(9)) await listenAs(server, `w-q${index}`);
  const terminal = await openConsole(server, SMALL);
  await terminal.shows(/│ +q8 +500 /, /zombie +dead/);
  terminal.press('w', 'D');
  await terminal.shows('Delete the record of 1 dead worker?');
  terminal.press('y');
  await terminal.shows('Deleted 1 worker');
  expect(await server.client.sismember('rq:workers', 'rq:worker:zombie')).toBe(0);
});

test('after the requeue of a cause, a repeated key does not reach another cause', async () => {
  const server = await withFailures(30, (index) => ({
    trace: traceback(['KeyError: 1', 'OSError: x', 'OSError: x'][index % 3]),
  }));
  const terminal = await openConsole(server, SMALL);
  terminal.press('e', 'G', 'Enter');
  await terminal.shows('10 failed with KeyError');
  terminal.press('q', 'g', 'r');
  await terminal.shows('Requeue 20 jobs?');
  terminal.press('y');
  await terminal.shows('1 cause of 10');
  terminal.press('r', 'y');
  await terminal.shows(/row has gone|nothing here/);
  terminal.press('j', 'r');
  await terminal.shows('Requeue 10 jobs?');
  expect(await pending(server)).toHaveLength(20);
  terminal.press('y');
  await terminal.shows('0 causes');
  await seed(server, (pipeline) => addFailed(pipeline, 'later'));
  terminal.press('q', 'e');
  await terminal.shows(/› +1 +ValueError/);
});

test('spare width shows whole calls, and a narrow top keeps the name of each function', async () => {
  const func = 'shop.integrations.webhooks.deliver_webhook_to_partner';
  const args = ['https://partner.example.com/hooks/orders', 12345];
  const server = await withFailures(3, (index) => ({
    func: index ? func : 'shop.integrations.webhooks.retry',
    args,
  }));
  const terminal = await openConsole(server, { columns: 160, rows: 45 });
  terminal.press('z');
  await terminal.shows("deliver_webhook_to_partner('https://partner.example.com/hooks/orders', 12345)");
  terminal.resize(80, 24);
  terminal.press('t');
  expect(await terminal.shows('WORKER TIME', /…\S*deliver_webhook_to_partner /)).toContain('.retry ');
});

test('a long action runs on a status line while the operator looks around, and quitting asks first', async () => {
  const server = await startRedis();
  await seedFailed(server, 500);
  const terminal = await openConsole(server, SMALL);
  terminal.press('a');
  await terminal.shows('500 marked');
  terminal.press('r');
  await terminal.shows('Requeue 500 jobs?');
  terminal.run('t5');
  terminal.press('y');
  await terminal.shows(/Requeue 500 jobs +\d+ of 500/, 'x stop');
  terminal.press('e');
  await terminal.shows(/Errors 1 cause/, /Requeue 500 jobs +\d+ of 500/);
  terminal.press('r');
  await terminal.shows('An action is still running');
  terminal.press('Escape');
  await terminal.shows('4 Failed');
  terminal.press('q');
  await terminal.shows('Stop the action and quit?');
  terminal.press('n', 'x');
  await terminal.shows(/Stopped with \d+ not touched/);
  expect((await pending(server)).length + (await server.client.zcard('rq:failed:default'))).toBe(500);
});

test('R just after a death says what it waits for, then offers the job, and can fail it', async () => {
  const server = await startRedis();
  const name = await abandonJob(server, 'killer', 'retry=Retry(max=3)');
  const terminal = await openConsole(server, SMALL);
  terminal.press('R');
  await terminal.shows('Nothing to reclaim yet', /waiting up to \d+\w+ for its lease to expire/);
  await server.client.del(`rq:worker:${name}`, ...(await server.client.keys('rq:execution:*')));
  await expireLeases(server);
  await terminal.shows('Reclaim 1 job?', '→ retried');
  terminal.press('x');
  await terminal.shows('→ to Failed');
  terminal.press('y');
  await terminal.shows('Moved 1 job to Failed');
  expect([await server.client.hget('rq:job:killer', 'status'), await pending(server)]).toEqual([
    'failed',
    [],
  ]);
});

test('a job that ends between the read of its list and the read of its hash is left out', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => {
    for (const id of ['ended', 'twice', 'waits']) addPending(pipeline, id);
    addStarted(pipeline, 'ran', { lease: seconds(80) });
  });
  const monitor = await openMonitor(server);
  const refs = (await Promise.all(['pending', 'started'].map((state) => allRefs(monitor, { state })))).flat();
  await seed(server, (pipeline) => {
    for (const id of ['ended', 'twice', 'ran']) pipeline.hset(`rq:job:${id}`, 'status', 'finished');
    pipeline.lpop('rq:queue:default').del('rq:wip:default');
  });
  expect((await withoutDeparted(monitor, await monitor.jobs(refs))).map(({ ref }) => ref.id)).toEqual([
    'twice',
    'waits',
  ]);
});

test('help works, and every flag that takes a time takes the same forms', async () => {
  const server = await withFailures(2);
  await seed(server, (pipeline) => addFailed(pipeline, 'old', { time: Date.now() - 3 * 86_400_000 }));
  const textOf = async (...args) => (await rqtop(undefined, args)).stdout;
  expect([await textOf('help'), await textOf('help', 'top')]).toEqual([
    await textOf('--help'),
    await textOf('top', '--help'),
  ]);
  const earlier = new Date(Date.now() - 3_600_000).toISOString();
  for (const time of ['1h', '3600', earlier, earlier.slice(11, 16)]) {
    const [groups, report, doctor] = await Promise.all([
      json(server, ['errors', '--since', time]),
      ...['report', 'doctor'].map((name) => rqtop(server, [name, '--since', time])),
    ]);
    expect([time, groups[0].count, report.code, doctor.code]).toEqual([time, 2, 0, 0]);
  }
});
