// What the recorder writes beside real workers, and what it does when the disk or Redis fails.
import {
  appendFileSync,
  chmodSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { patched, patchOf } from '../../../src/monitor/history/files/tables.js';
import { Recorder } from '../../../src/monitor/history/recording/recorder.js';
import { BUNDLE, json, NODE, rqtop, startRqtop } from '../../support/cli.js';
import { isolatedEnv } from '../../support/environment.js';
import {
  historyFiles,
  historyText,
  recordedTotals,
  startRecorder,
  untilRecorded,
} from '../../support/history.js';
import { commandCounts, dump } from '../../support/inspect.js';
import { openMonitor } from '../../support/monitor.js';
import { HOUR, MINUTE } from '../../support/ordinary-day.js';
import { launch } from '../../support/processes.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { tempFolder } from '../../support/resources.js';
import { addPending, inBulk, withFailures } from '../../support/seed.js';
import { openConsole } from '../../support/terminal.js';
import { until } from '../../support/until.js';
import { SIMPLE_WORKER, startWorker } from '../../support/workers.js';

const enqueue = (server, count) =>
  python(
    server,
    `[q.enqueue(tasks.fail) if n % 5 == 0 else q.enqueue(tasks.add, n, 1, result_ttl=0) for n in range(${count})]`,
  );

test('two recorders count each run once, with result_ttl=0 and across restarts of the workers', async () => {
  const [server, root] = [await startRedis(), tempFolder()];
  const first = await startRecorder(server, root, ['--every', '1s']);
  const second = await startRecorder(server, root, ['--every', '2s']);
  for (let life = 0; life < 2; life++) {
    const worker = await startWorker(server, { args: SIMPLE_WORKER });
    // A worker gets an event only if it is alive at a poll.
    if (life === 0) await until(() => historyText(root).includes('"change":"started"'));
    await enqueue(server, 100);
    await until(async () => (await server.client.hget('rq:worker:w1', 'successful_job_count')) === '80');
    worker.child.kill('SIGTERM');
    await worker.done;
    await until(async () => !(await server.client.sismember('rq:workers', 'rq:worker:w1')));
    // The recorder that the totals have come from so far is killed, so the other one must take over.
    if (life === 0) await untilRecorded(root).then(() => first.stop('SIGKILL'));
  }
  // These workers live for less than the time between two samples.
  for (let life = 0; life < 2; life++) await enqueue(server, 50).then(() => python(server, 'burst()'));
  expect(await second.stop()).toMatchObject({ code: 0 });

  const { finished, failed } = await recordedTotals(server, root);
  expect(Math.abs(finished / 240 - 1), `${finished} finished`).toBeLessThanOrEqual(0.05);
  expect(Math.abs(failed / 60 - 1), `${failed} failed`).toBeLessThanOrEqual(0.05);
  const { events } = await json(server, ['history', '--history', root]);
  expect(events.map(({ kind }) => kind)).toContain('workers-started');
});

test('a named worker that starts and is restarted between two samples is counted', async () => {
  const [server, root] = [await startRedis(), tempFolder()];
  const recorder = await startRecorder(server, root, ['--every', '1d']);
  await enqueue(server, 20);
  const worker = await startWorker(server, { args: SIMPLE_WORKER });
  await until(async () => (await server.client.hget('rq:worker:w1', 'successful_job_count')) === '16');
  await server.client.config('RESETSTAT');
  await until(async () => (await commandCounts(server)).scard >= 2, 'the recorder to look twice');
  worker.child.kill('SIGTERM');
  await worker.done;
  await startWorker(server, { args: SIMPLE_WORKER });
  await recorder.stop();
  expect(await recordedTotals(server, root)).toEqual({ finished: 16, failed: 4 });
});

test("with -q, the runs of a worker's other queues are left out", async () => {
  const [server, root] = [await startRedis(), tempFolder()];
  await startWorker(server, { queues: ['default', 'mail'], args: SIMPLE_WORKER });
  const recorder = await startRecorder(server, root);
  await python(
    server,
    `for n in range(10): q.enqueue(tasks.fail); Queue('mail', connection=r).enqueue(tasks.add, n, 1)`,
  );
  await until(async () => (await server.client.zcard('rq:finished:mail')) === 10);
  await untilRecorded(root);
  await recorder.stop();
  expect(await recordedTotals(server, root)).toEqual({ finished: 10, failed: 10 });
  expect(await recordedTotals(server, root, '-q', 'mail')).toEqual({ finished: 10, failed: 0 });
});

test('jobs that are requeued and fail again between two samples are in the next sample', async () => {
  const [server, root] = [await startRedis(), tempFolder()];
  await startWorker(server, { args: SIMPLE_WORKER });
  const untilFailed = (count) =>
    until(async () => (await server.client.hget('rq:worker:w1', 'failed_job_count')) === count);
  await python(server, 'for n in range(5): q.enqueue(tasks.fail)');
  await untilFailed('5');
  // A job that fails twice within one second keeps its score, and so looks the same in the registry.
  for (const id of await server.client.zrange('rq:failed:default', 0, -1))
    await server.client.zincrby('rq:failed:default', -1, id);
  const recorder = await startRecorder(server, root, ['--every', '1d']);
  await json(server, ['requeue', '--all', '--yes']);
  await untilFailed('10');
  await recorder.stop();
  expect((await json(server, ['top', '--at', new Date().toISOString(), '--history', root]))[0]).toMatchObject(
    {
      name: 'tasks.fail',
      failed: 10,
    },
  );
});

test('it stores no argument, result or secret, never writes to Redis, and keeps its files private', async () => {
  const [server, root] = [await startRedis(), tempFolder()];
  await python(
    server,
    `
    q.enqueue(tasks.echo, 'private-result')
    for n in range(3): q.enqueue(tasks.parse, 'confidential')
    q.enqueue(tasks.fail, 'cannot reach postgres://app:hunter2@db/shop')
    q.enqueue(tasks.lookup, 8675309, description='order of Ada Lovelace')
    burst()
    q.enqueue(tasks.echo, 'private-argument', job_id='private-id')`,
  );
  const before = await dump(server);
  await server.client.acl(
    'SETUSER',
    'look',
    'on',
    '>look-password',
    '~*',
    '+@read',
    '+info',
    '+time',
    '+pubsub',
  );
  const url = server.url.replace('//', '//look:look-password@');
  const recorder = await startRecorder(url, root);
  await until(() => historyText(root).includes('"type":"runs"'));
  await recorder.stop();

  expect(historyText(root)).toMatch(/tasks\.parse[^]*invalid literal for int/);
  expect(historyText(root) + historyFiles(root).join()).not.toMatch(
    /private|confidential|hunter2|8675309|Lovelace|look-password/,
  );
  expect([await server.client.acl('LOG'), await dump(server)]).toEqual([[], before]);
  const modes = [dirname(historyFiles(root)[0]), ...historyFiles(root)].map(
    (path) => statSync(path).mode & 0o777,
  );
  expect(new Set(modes)).toEqual(new Set([0o700, 0o600]));

  const shared = tempFolder();
  chmodSync(shared, 0o2770);
  await (await startRecorder(server, shared)).stop();
  expect(statSync(historyFiles(shared)[0]).mode & 0o777).toBe(0o640);
});

test('an outage is an event and a gap, and a torn line or a damaged file loses little', async () => {
  const [server, root] = [await withFailures(1), tempFolder()];
  const recorder = await startRecorder(server, root);
  await server.stop();
  await untilRecorded(root, /"code":"unreachable"/);
  const downAt = Date.now();
  await until(() => Date.now() > downAt + 3000);
  await server.start();
  await inBulk(server, 7, (pipeline, index) => addPending(pipeline, `p${index}`));
  await untilRecorded(root, /"pending":7/);
  await untilRecorded(root, /"pending":7/);
  expect((await recorder.stop('SIGKILL')).stderr).toMatch(/rqtop keeps trying[^]*Redis answers again/);
  for (const path of historyFiles(root)) appendFileSync(path, '{"type":"tot');

  const read = () => rqtop(server, ['history', '--json', '--history', root]);
  const whole = await read();
  const { samples, events } = JSON.parse(whole.stdout);
  expect(whole.stderr).toBe('');
  expect(samples.map(({ pending }) => String(pending)).join(' ')).toMatch(/^(0 )+(null )+(\d )*7/);
  expect(samples.find(({ pending }) => pending === null)).toMatchObject({ finished: null, workers: null });
  expect(events.map(({ kind }) => kind)).toEqual(expect.arrayContaining(['redis-unreachable', 'redis-back']));

  const timeline = historyFiles(root).find((path) => path.includes('timeline'));
  writeFileSync(timeline, readFileSync(timeline, 'utf8').replace('"type":"totals"', '\0\0\0'));
  writeFileSync(timeline.replace(/\.\w+\.timeline.*/, '.other.timeline.jsonl.gz'), 'not gzip');
  const damaged = await read();
  expect(damaged.stderr.match(/is damaged/g)).toHaveLength(1);
  expect(JSON.parse(damaged.stdout).samples.map(({ pending }) => pending)).toContain(7);
});

test('a folder that cannot be written gives one warning, and the console carries on', async () => {
  const server = await withFailures(1);
  const file = join(tempFolder(), 'file');
  writeFileSync(file, '');
  const terminal = await openConsole(server, { args: ['--history', join(file, 'history')] });
  await terminal.shows('History is not being recorded');
  await inBulk(server, 3, (pipeline, index) => addPending(pipeline, `p${index}`));
  await terminal.shows('Pending 3');
  expect(await rqtop(server, ['record', '--history', join(file, 'history')])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^rqtop: Cannot write the history.*--history DIR\.\n$/),
  });
});

test('when the disk fills up, the recorder warns once, and what it wrote before still opens', async () => {
  const [server, root] = [await withFailures(1), tempFolder()];
  const command = [NODE, BUNDLE, 'record', '-u', server.url, '--history', root, '--every', '0.1s'];
  const recorder = launch('bash', ['-c', 'trap "" XFSZ; ulimit -f 2; exec "$@"', '-', ...command], {
    env: isolatedEnv(),
  });
  await until(() => recorder.output.stderr.includes('History is not being recorded'));
  const commands = async () =>
    Number(/cmdstat_time:calls=(\d+)/.exec(await server.client.info('commandstats'))[1]);
  const polls = await commands();
  await until(async () => (await commands()) > polls + 5);
  recorder.child.kill();
  expect((await recorder.done).stderr.match(/not being recorded/g)).toHaveLength(1);
  expect((await json(server, ['history', '--history', root])).samples[0].pending).toBe(0);
});

test('past hours are compressed, and removed after --keep, which other recorders then respect', async () => {
  const [server, root] = [await withFailures(1), tempFolder()];
  await (await startRecorder(server, root, ['--keep', '30d'])).stop();
  const [written] = historyFiles(root);
  const nameOf = (days) =>
    `${new Date(Date.now() - days * 86_400_000).toISOString().slice(0, 13)}Z.old.detail.jsonl`;
  for (const days of [19, 20, 31]) writeFileSync(join(dirname(written), nameOf(days)), readFileSync(written));
  // The other files were changed a moment ago, so a process with a wrong clock may still be writing to them.
  utimesSync(join(dirname(written), nameOf(20)), 1, 1);
  writeFileSync(join(dirname(written), 'notes.txt'), '');
  await (await startRecorder(server, root)).stop();
  expect(readdirSync(dirname(written)).filter((name) => /old|notes/.test(name))).toEqual([
    `${nameOf(20)}.gz`,
    nameOf(19),
    'notes.txt',
  ]);
});

test("when Redis's clock is set back, an hour that is already compressed keeps its samples", async () => {
  const [server, root] = [await withFailures(1), tempFolder()];
  const monitor = await openMonitor(server, { historyRoot: root });
  const recorder = new Recorder(monitor.history, 10_000, expect.fail);
  const hour = (Math.floor(Date.now() / HOUR) - 5) * HOUR;
  for (const minutes of [10, 70, 20, 130]) {
    recorder.observe({ ...monitor.latest, now: hour + minutes * MINUTE }, []);
    await recorder.close();
  }
  for (const minutes of [10, 20]) {
    const time = new Date(hour + minutes * MINUTE).toISOString();
    expect(await json(server, ['info', '--at', time, '--history', root])).toMatchObject({ time });
  }
});

test('each server and prefix has its own history, in the folder that the flags or the config file name', async () => {
  const [server, root, config] = [await withFailures(1), tempFolder(), tempFolder()];
  await (await startRecorder(server, root)).stop();
  mkdirSync(join(config, 'rqtop'));
  writeFileSync(
    join(config, 'rqtop/config.toml'),
    `history = "${root}"\n[servers.prod]\nurl = "${server.url}"`,
  );
  const history = (...args) =>
    rqtop(undefined, ['history', '--server', 'prod', ...args], { env: { XDG_CONFIG_HOME: config } });
  expect((await history()).stdout).toContain('PENDING');
  expect((await history('--prefix', 'other')).stderr).toContain('No sample');
  expect(await history('--no-history')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('turned off'),
  });

  writeFileSync(join(config, 'rqtop/config.toml'), 'history = false\ntypo = 1');
  const recorder = startRqtop(server, ['record'], { env: { XDG_CONFIG_HOME: config } });
  await until(() => recorder.output.stderr.includes('Recording'));
  expect(recorder.output.stderr).toMatch(/typo[^]*The config file is ignored/);

  const terminal = await openConsole(server, { args: ['--no-history'] });
  terminal.press('q');
  await terminal.shows('exit=0');
  expect(readdirSync(terminal.env.XDG_STATE_HOME)).toEqual([]);
});

test('the systemd unit runs the same recorder, and has no password', async () => {
  const root = join(tempFolder(), 'with space');
  const unit = (url) => rqtop(url, ['record', '--unit', '--every', '5s', '--keep', '30d', '--history', root]);
  expect((await unit('redis://db.example:6380/1')).stdout).toContain(
    `record --url redis://db.example:6380/1 --every 5s --keep 30d --history "${root}"\n`,
  );
  const { stdout, stderr } = await unit('redis://:hunter2@db.example');
  expect(stdout).toContain('EnvironmentFile=');
  expect(stdout + stderr).not.toContain('hunter2');
});

test('any table can be rebuilt from the previous table and its patch', () => {
  const cell = fc.oneof(fc.integer(), fc.constantFrom(0, 0.5, null, true, false, '', 'a'));
  const table = fc.dictionary(fc.constantFrom('a', 'b', 'c', 'd'), fc.tuple(cell, cell, cell));
  const property = fc.property(fc.array(table, { minLength: 2 }), (tables) => {
    let rebuilt = new Map();
    for (const wanted of tables) {
      const patch = patchOf(rebuilt, new Map(Object.entries(wanted)));
      rebuilt = patched(rebuilt, patch && JSON.parse(JSON.stringify(patch)));
      expect(Object.fromEntries(rebuilt)).toEqual({ ...wanted });
    }
  });
  fc.assert(property, { seed: 1 });
});
