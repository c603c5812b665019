// An incident is recorded beside a real worker, and replayed after Redis has lost every trace of it.
import { describe, expect, test } from 'vitest';
import { HistoryFolder } from '../../../src/monitor/history/files/folder.js';
import { Recorder } from '../../../src/monitor/history/recording/recorder.js';
import { Replay } from '../../../src/monitor/history/replay/replay.js';
import { snapshotOf } from '../../../src/monitor/history/snapshot.js';
import { resolveTarget } from '../../../src/redis/target.js';
import { json, rqtop } from '../../support/cli.js';
import { historyText, startRecorder, untilRecorded } from '../../support/history.js';
import { commandCounts } from '../../support/inspect.js';
import { openMonitor } from '../../support/monitor.js';
import { changesOn, MINUTE, ordinaryDay } from '../../support/ordinary-day.js';
import { python } from '../../support/python.js';
import { tempFolder } from '../../support/resources.js';
import { range } from '../../support/seed.js';
import { openConsole, openShell, rqtopCommand, SMALL } from '../../support/terminal.js';
import { until } from '../../support/until.js';
import { SIMPLE_WORKER, startWorker } from '../../support/workers.js';

test('the console, the commands and the report show an incident that has been cleared', async () => {
  const { server } = await ordinaryDay({ workers: [], finished: () => false });
  const root = tempFolder();
  const history = ['--history', root];
  const recorder = await startRecorder(server, root);
  await python(
    server,
    `r.set('locked tenant', 'initech')
[q.enqueue(tasks.sync_contact, n, tenant=['initech', 'acme', 'acme', 'globex'][n % 4]) for n in range(120)]`,
  );
  await untilRecorded(root, /"pending":120/);
  await startWorker(server, { args: SIMPLE_WORKER });
  await until(() => historyText(root).includes('new PermissionError, 30 jobs'));
  await until(async () => (await server.client.zcard('rq:finished:default')) === 90);
  await untilRecorded(root);
  await untilRecorded(root);
  const during = new Date().toISOString();
  await untilRecorded(root);
  await server.client.del('locked tenant');
  await json(server, ['requeue', '--filter', 'PermissionError', '--guard', '--yes', ...history]);
  await until(() => /"code":"new-error".*"until":\d/.test(historyText(root)));
  await recorder.stop();

  const { stdout: report } = await rqtop(server, ['report', '--since', '10m', ...history]);
  expect(report).toMatch(/## Timeline[^]*new PermissionError, 30 jobs, all tenant='initech'[^]*ran requeue/);
  expect(report).toContain('The backlog peaked at 120 pending jobs');
  expect(report).toMatch(/## Causes[^]*\| 30 \| `PermissionError: contact <\*> is read-only`.*\| 0 \|/);
  expect(report).toMatch(/## Actions[^]*`requeue` \| 30 \|.*30 finished/);

  const terminal = await openConsole(server, { ...SMALL, args: history });
  terminal.press('h');
  await terminal.shows(/pending .*[▁-█]/, 'max 120', 'not recorded', 'ran requeue');
  terminal.run('/30 jobs, all');
  terminal.press('g', 'Enter');
  await terminal.shows('PAST', 'new PermissionError');
  await server.client.config('RESETSTAT');
  for (const key of ['r', 'x', 'R', 'S', 'u']) terminal.press(key, 'y');
  terminal.press('S');
  await terminal.shows('This is the past');
  expect(Object.keys(await commandCounts(server)).filter((name) => /eval|^set$|publish/.test(name))).toEqual(
    [],
  );
  await until(() => (terminal.press(']', ']', ']'), !terminal.screen().includes('PAST')));
  terminal.close();

  await server.stop();
  const at = ['--at', during, ...history];
  expect((await json(server, ['info', ...at])).queues).toMatchObject([
    { name: 'default', counts: { failed: 1530, finished: 90 } },
  ]);
  expect(await json(server, ['top', ...at])).toContainEqual(
    expect.objectContaining({ name: 'tasks.sync_contact', failed: 30 }),
  );
  expect(await rqtop(server, ['doctor', ...at])).toMatchObject({
    code: 3,
    stdout: expect.stringContaining("all tenant='initech'"),
  });
  expect((await rqtop(server, ['report', ...history])).stdout).toMatch(
    /Redis did not answer[^]*PermissionError/,
  );
  expect(await rqtop(server, ['info', '--at', '2h', ...history])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Nothing was recorded at .* The nearest sample is from/),
  });
  const past = await openConsole(server, { args: at });
  await past.shows('PAST', 'Failed 1,530', /30 +PermissionError/);

  const shell = await openShell();
  shell.runToExit(rqtopCommand(['-u', server.url, ...history]));
  const [, last] = /add\s+--at\s+(\S+Z)/.exec(await shell.shows('refused the connection', 'exit=1'));
  expect(await rqtop(server, ['info', '--at', last, ...history])).toMatchObject({ code: 0 });
});

describe('a short recording that starts late in a minute', () => {
  const START = Date.parse('2026-01-31T03:00:40Z');
  const QUEUE = { layout: 'rq', name: 'default', counts: { pending: 0 } };
  const worker = (name) => ({
    ...{ name, health: 'ok', queues: ['other', 'default'], bornAt: START - MINUTE },
    totals: { finished: 0, failed: 0, workingSeconds: 0 },
  });

  /** In each of six samples, one short job has finished. One long job runs all the time. */
  async function recorded() {
    const folder = new HistoryFolder(
      tempFolder(),
      resolveTarget({ url: 'unix:///run/rqtop-example.sock', env: {} }),
      [],
    );
    const recorder = new Recorder(folder, 10_000, expect.fail);
    const blank = snapshotOf(START, {}, 'rq', undefined).overview;
    const started = [
      { ref: { queue: 'default' }, func: 'app.long', worker: 'busy', startedAt: START - 4000 },
    ];
    for (const index of range(6)) {
      const now = START + 10_000 * index;
      const ref = { queue: 'default', state: 'finished' };
      const finished = [{ ref, func: 'app.short', weight: 1, startedAt: now - 2000, endedAt: now - 1000 }];
      recorder.noteChanges({ findings: [], evidence: { now, jobs: { finished, failed: [], pending: [] } } });
      const finding = {
        code: 'no-worker',
        queue: 'mail',
        brief: `${30 - index} pending`,
        detail: '',
        fix: '',
      };
      recorder.observe(
        { ...blank, now, queues: [QUEUE], workers: [worker('busy'), worker('idle')], started },
        [finding],
      );
    }
    await recorder.close();
    return new Replay(folder);
  }

  test('top has the runs of the first minute, and the time of the running job', async () => {
    const { tops } = (await recorded()).moment(START + 50_000, 50_000);
    expect(tops.function.rows).toMatchObject([
      { name: 'app.long', running: 1, workerShare: 50 / 56 },
      { name: 'app.short', finished: 6 },
    ]);
    expect(tops.queue.rows).toMatchObject([{ name: 'default', workerShare: 1 }]);
    expect(tops.worker.rows).toMatchObject([{ name: 'busy', workerShare: 1 }]);
  });

  test('a finding begins with the words that it had then', async () => {
    const { events } = (await recorded()).period(START, START + MINUTE);
    expect(events).toMatchObject([{ kind: 'finding-began', message: '30 pending' }]);
  });

  test('an event is replayed with the first sample after it, unless a gap follows', async () => {
    const replay = await recorded();
    const shownAt = (time) => replay.momentAfter(START + time).overview.now - START;
    expect([12_000, 20_000, 52_000].map(shownAt)).toEqual([20_000, 20_000, 50_000]);
  });
});

test('with a history, a function that has been slow for longer than Redis remembers is still found', async () => {
  const day = await ordinaryDay({
    finished: ({ func }) => (func === 'app.build_report' ? { runMs: 3000 } : {}),
  });
  const root = tempFolder();
  const monitor = await openMonitor(day.server, { historyRoot: root });
  const recorder = new Recorder(monitor.history, MINUTE, expect.fail);
  for (let ago = 50; ago > 9; ago--) {
    const now = day.now - ago * MINUTE;
    const ref = { queue: 'default', state: 'finished' };
    const finished = range(20, () => ({
      ref,
      func: 'app.build_report',
      weight: 1,
      startedAt: now - 300,
      endedAt: now,
    }));
    recorder.noteChanges({ findings: [], evidence: { now, jobs: { finished, failed: [], pending: [] } } });
    recorder.observe({ ...monitor.latest, now }, []);
  }
  await recorder.close();
  expect(await changesOn(day.server)).toEqual([]);
  expect(await changesOn(day.server, '--history', root)).toMatchObject([
    { code: 'slow-function', message: expect.stringMatching(/^build_report: 10x slower/) },
  ]);
});

// Users keep their history through an upgrade. Never change this folder: add another one for a new format version.
test('a history in format version 1 opens whole', async () => {
  const read = (...args) =>
    json('unix:///run/rqtop-example.sock', [...args, '--history', 'test/snapshots/history-1']);
  const { samples, events } = await read(
    'history',
    '--since',
    '2026-12-25T00:03Z',
    '--until',
    '2026-12-25T00:05Z',
  );
  const all = (name) => samples.map((sample) => sample[name] ?? 0);
  const total = (name) => all(name).reduce((sum, count) => sum + count);
  expect([Math.max(...all('pending')), total('finished'), total('failed')]).toEqual([120, 120, 30]);
  expect(events.map(({ kind }) => kind).join(' ')).toBe(
    'finding-began workers-started finding-began finding-ended action finding-ended workers-stopped redis-unreachable',
  );
  expect(events[4].message).toBe('root ran requeue: Requeued 30 jobs. Then 30 finished');

  const at = ['--at', '2026-12-25T00:04:07Z'];
  expect(await read('info', ...at)).toMatchObject({
    queues: [{ name: 'default', counts: { pending: 0, finished: 90, failed: 31 }, workers: 1 }],
    workers: [{ name: 'w1', state: 'idle', version: '2.10.0', totals: { finished: 90, failed: 30 } }],
  });
  expect(await read('doctor', ...at)).toMatchObject([
    { code: 'new-error', count: 30, shared: [{ field: 'arg.tenant', values: ['initech'] }] },
  ]);
  expect(await read('top', ...at)).toMatchObject([{ name: 'tasks.sync_contact', finished: 90, failed: 30 }]);
});

test('a printed time leads to its own sample, and a period keeps the runs of its last step', async () => {
  const run = (...args) =>
    rqtop('unix:///run/rqtop-example.sock', [...args, '--history', 'test/snapshots/history-1']);
  expect((await run('doctor', '--at', '2026-12-25T00:03:42Z')).stdout).toContain('120 pending and no worker');
  const { stdout } = await run(
    'history',
    '--since',
    '2026-12-25T00:03:40Z',
    '--until',
    '2026-12-25T00:03:48Z',
  );
  expect(stdout).toContain('90 runs finished and 30 failed.');
  expect((await run('top', '--at', '2026-12-25T00:03:37Z')).stderr).toContain('last 0s');
  expect(stdout).not.toMatch(/\?|not recorded/);
  expect((await run('info', '--at', '2026-12-25T00:03:42Z', '-q', 'other')).stderr).toContain(
    'No queue that matches other',
  );
});
