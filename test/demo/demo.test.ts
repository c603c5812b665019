import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { commandCounts } from '../support/inspect.js';
import { isRunning, kill, processesUnder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { defer, tempFolder } from '../support/resources.js';
import { openShell, rqtopCommand } from '../support/terminal.js';
import { until } from '../support/until.js';

async function startDemo(args = [], env = {}) {
  const folder = tempFolder();
  const terminal = await openShell({ columns: 120, rows: 40, env: { TMPDIR: folder, ...env } });
  terminal.runToExit(rqtopCommand(['demo', '--hang-rate', '0', ...args]));
  const started = async () => {
    const pids = await processesUnder(terminal.shellPid);
    defer(() => pids.forEach((pid) => isRunning(pid) && kill(pid)));
    return pids;
  };
  const expectNothingLeft = (pids) =>
    expect.poll(() => [pids.filter(isRunning), readdirSync(folder)]).toEqual([[], []]);
  return { terminal, started, expectNothingLeft };
}

test('it opens on an incident that the hints on screen fix, and touches no other Redis', async () => {
  const other = await startRedis();
  await other.client.config('RESETSTAT');
  const { terminal, started, expectNothingLeft } = await startDemo(
    ['--latency', '5', '--workers', '2', '--fail-rate', '0'],
    { RQ_REDIS_URL: other.url },
  );
  await terminal.shows(
    'Failed 430',
    /! sendMail: new ConnectionError for 1\dm · 120 jobs, all tenant='initech'/,
    'Scheduled 1',
    '1 job stuck (R reclaims)',
    'reports: 24 pending and no worker',
    'thumbnails',
    '6 up, 1 dead',
    /done [1-9]\d*\/s/,
  );
  const pids = await started();

  terminal.press('e');
  await terminal.shows(
    '4 causes',
    /› +120 +\[new\] ConnectionError/,
    /150 +GatewayError/,
    /30 +TypeError/,
    'r requeue group',
  );
  terminal.press('q', '!', 'Enter');
  await terminal.shows('120 failed of sendMail');
  terminal.press('a');
  await terminal.shows('120 marked');
  terminal.press('r');
  await terminal.shows('Requeue 120 jobs?');
  terminal.press('y');
  await terminal.shows('Requeued 120 jobs');
  terminal.press('q', 'q', 'R');
  await terminal.shows('Reclaim 1 job?', 'exportLedger');
  terminal.press('y');
  await terminal.shows('Retried 1 job');
  await terminal.shows(/emails +0 /, 'Failed 310');
  terminal.press('3');
  terminal.run('/exportLedger');
  await terminal.shows('Finished 1 of');

  terminal.press('h');
  await terminal.shows('last 3h', 'Requeued 120 jobs. Then 120 finished');
  terminal.press('g');
  expect(await terminal.shows('chargeCard: new RangeError', 'ops ran requeue')).not.toContain('···');
  terminal.press('j', 'Enter');
  await terminal.shows('PAST', '! chargeCard: new RangeError');

  terminal.press('C-c');
  await terminal.shows('exit=0');
  await expectNothingLeft(pids);
  expect(readdirSync(terminal.env.XDG_STATE_HOME)).toEqual([]);
  expect(Object.keys(await commandCounts(other)).filter((name) => !/^(config|info)/.test(name))).toEqual([]);
});

test.each([
  ['kill -9 of the console', ([console]) => kill(console)],
  ['kill -9 of its stage', ([, stage], terminal) => (kill(stage), terminal.press('q'))],
  ['a dropped terminal', (_, terminal) => terminal.close()],
])('%s leaves no process and no file', async (_, end) => {
  const { terminal, started, expectNothingLeft } = await startDemo();
  await terminal.shows(/Workers [6-9] up/);
  const pids = await started();
  expect(pids.length).toBeGreaterThan(5);
  end(pids, terminal);
  await expectNothingLeft(pids);
});

test('Ctrl-C while it starts leaves nothing either', async () => {
  const { terminal, started, expectNothingLeft } = await startDemo();
  await until(async () => (await processesUnder(terminal.shellPid)).length > 2);
  const pids = await started();
  terminal.press('C-c');
  await expectNothingLeft(pids);
});

test('without redis-server it says how to get one', async () => {
  const terminal = await openShell();
  terminal.runToExit(`PATH=${tempFolder()} ${rqtopCommand(['demo'])}`);
  expect(await terminal.shows('exit=1')).toContain('apt install redis-server');
});
