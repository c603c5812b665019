import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BUNDLE, json, NODE, rqtop, startRqtop } from '../../support/cli.js';
import { isolatedEnv } from '../../support/environment.js';
import { launch } from '../../support/processes.js';
import { python, rq, rqVersion } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { tempFolder } from '../../support/resources.js';
import { addFailed, seed, traceback, withFailures } from '../../support/seed.js';
import { shellWords } from '../../support/terminal.js';
import { until } from '../../support/until.js';
import { holdJob, startWorker } from '../../support/workers.js';

async function busyServer() {
  const server = await startRedis();
  await startWorker(server, { queues: ['default', 'unused'] });
  await python(
    server,
    `q.enqueue(tasks.add, 1, 2); q.enqueue(tasks.fail); q.enqueue(tasks.fail); Queue('slow mail', connection=r).enqueue(tasks.fail)`,
  );
  await holdJob(server, 'running');
  return server;
}

const sortedLines = ({ stdout }) => stdout.split('\n').filter(Boolean).sort();

test("info --raw prints RQ's lines", async () => {
  const server = await busyServer();
  const { hostname, ip_address: address, pid } = await server.client.hgetall('rq:worker:w1');
  expect(sortedLines(await rqtop(server, ['info', '--raw']))).toEqual([
    'queue default 0, 1 executing, 1 finished, 2 failed',
    'queue slow mail 1, 0 executing, 0 finished, 0 failed',
    `worker w1 (${hostname} ${address} ${pid}) busy default, unused. jobs: 1 finished, 2 failed`,
  ]);

  // Before 1.14, RQ's lines were the start of today's.
  const [major, minor] = await rqVersion();
  for (const args of [[], ['-Q'], ['-W'], ['-R'], ['unused', 'nowhere']]) {
    const [ours, theirs] = [
      sortedLines(await rqtop(server, ['info', '-r', ...args])),
      sortedLines(await rq(server, 'info', '-r', ...args)),
    ];
    expect(
      major === 1 && minor < 14
        ? ours.map((line) => line.replace(/, \d+ executing.*|\. jobs: .*/, ''))
        : ours,
    ).toEqual(theirs);
  }
});

test('info is what runs without a terminal, and has the documented JSON', async () => {
  const server = await busyServer();
  const { stdout } = await rqtop(server, []);
  expect(stdout).toMatch(
    /^QUEUE +PENDING +STARTED +FINISHED +FAILED +OLDEST +WORKERS\ndefault +0 +1 +1 +2 +- +1\n[^]*w1 +busy .*tasks.hold\(\)[^]*slow mail: 1 pending and no worker/,
  );
  expect(await json(server, ['info', '-q', 'default'])).toMatchObject({
    queues: [
      {
        name: 'default',
        layout: 'rq',
        stuck: 0,
        counts: { pending: 0, started: 1, finished: 1, failed: 2, scheduled: 0, deferred: 0, canceled: 0 },
      },
    ],
    workers: [{ name: 'w1', state: 'busy', health: 'ok', queues: ['default', 'unused'], jobId: 'running' }],
    suspended: false,
  });
});

test('info -i repeats until it is interrupted', async () => {
  const server = await withFailures(1);
  const info = startRqtop(server, ['info', '-r', '-i', '0.05']);
  await until(() => info.output.stdout.split('\n').length > 3);
  info.child.kill('SIGINT');
  expect((await info.done).code).toBe(0);
});

test("ages use Redis's clock, not this host's", async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => addFailed(pipeline, 'j', { time: Date.now() - 600_000, ttl: 3600 }));
  const skew = join(tempFolder(), 'skew.cjs');
  writeFileSync(
    skew,
    `const [now, origin] = [Date.now, performance.timeOrigin];
    Date.now = () => now() + 864e5;
    Object.defineProperty(performance, 'timeOrigin', { value: origin + 864e5 });`,
  );
  const { stdout } = await rqtop(server, ['jobs'], { env: { NODE_OPTIONS: `--require ${skew}` } });
  expect(stdout).toMatch(/^j +default +10m ago/m);
});

test('tables line up by display width', async () => {
  const server = await withFailures(2, (index) => ({ queue: ['abcdef', '邮件队'][index] }));
  const [, narrow, wide] = (await rqtop(server, ['info', '-Q'])).stdout.split('\n');
  expect(wide.replace('邮件队', 'abcdef')).toBe(narrow);
});

test('jobs lists the newest failures, and its filter covers the whole registry', async () => {
  const server = await withFailures(3000, (index) =>
    index === 3 ? { trace: traceback('KeyError: rare') } : {},
  );
  await python(server, `q.enqueue(tasks.add, 1, 2, job_id='order-17')`);
  const listed = await json(server, ['jobs']);
  expect([listed.length, listed[0]]).toMatchObject([
    50,
    {
      id: 'f2999',
      queue: 'default',
      state: 'failed',
      description: "tasks.count_run('f2999')",
      error: 'ValueError: boom',
    },
  ]);
  expect(await json(server, ['jobs', '--filter', '-boom'])).toMatchObject([{ id: 'f3' }]);
  expect(await json(server, ['jobs', '--filter', 'order-17'])).toMatchObject([
    { id: 'order-17', state: 'pending' },
  ]);
  expect(await json(server, ['errors', '--filter', 'rare'])).toMatchObject([
    { type: 'KeyError', message: 'rare', function: 'tasks.count_run', count: 1 },
  ]);
  expect((await rqtop(server, ['errors'])).stdout).toMatch(
    /^COUNT .*\n2,999 +ValueError: boom .*\n +1 +KeyError: rare /,
  );
});

test('show gives the last ten results, newest first, and exits 1 for no such job', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    job = q.enqueue(tasks.send_mail, 5, to={'a': 1.0}, job_id='j')
    for _ in range(11): burst(); fetch('j').requeue()
    r.set('fixed', 1); burst()`,
  );
  const job = await json(server, ['show', 'j']);
  expect(job).toMatchObject({
    id: 'j',
    queue: 'default',
    state: 'finished',
    call: "tasks.send_mail(5, to={'a': 1.0})",
    meta: null,
    traceback: null,
  });
  expect(job.results.map(({ type, returnValue }) => [type, returnValue])).toEqual([
    ['successful', "'sent'"],
    ...Array(9).fill(['failed', null]),
  ]);
  expect(await rqtop(server, ['show', 'nothing'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('No such job'),
  });
});

test("metrics has rq-exporter's series, with labels escaped", async () => {
  const server = await busyServer();
  await server.client.sadd('rq:queues', 'rq:queue:a"b\\c\nd');
  const lines = (await rqtop(server, ['metrics'])).stdout.trim().split('\n');
  expect(lines).toEqual(
    expect.arrayContaining([
      'rq_jobs{queue="default",status="failed"} 2',
      'rq_jobs{queue="slow mail",status="queued"} 1',
      'rq_jobs{queue="a\\"b\\\\c\\nd",status="queued"} 0',
      'rq_jobs_stuck{queue="default"} 0',
      'rq_workers{name="w1",state="busy",queues="default,unused"} 1',
      'rq_workers_success_total{name="w1",queues="default,unused"} 1',
      'rq_workers_failed_total{name="w1",queues="default,unused"} 2',
      expect.stringMatching(/^rq_jobs_oldest_wait_seconds\{queue="slow mail"\} \d/),
    ]),
  );
  expect(
    lines.filter((line) => !/^(# (HELP|TYPE) .*|\w+\{(\w+="([^"\\]|\\["\\n])*",?)+\} [\d.e-]+)$/.test(line)),
  ).toEqual([]);
});

test('no command sends job data to the terminal as anything but text', async () => {
  const server = await startRedis();
  const evil = '\x1b]0;title\x07\x9b2J\u202e';
  await seed(server, (pipeline) =>
    addFailed(pipeline, `id${evil}`, {
      queue: `q${evil}`,
      description: evil,
      trace: traceback(`E: ${evil}`),
    }),
  );
  for (const args of [
    ['info'],
    ['info', '-r'],
    ['jobs'],
    ['errors'],
    ['metrics'],
    ['show', `id${evil}`],
    ['requeue', '--all', '--dry-run'],
  ]) {
    for (const format of [[], ['--json']]) {
      const { stdout } = await rqtop(server, [...args, ...format]);
      expect(stdout).toContain('title');
      expect(stdout.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Cf}]/u);
    }
  }
  expect((await json(server, ['jobs']))[0].description).toBe(evil);
});

test('`rqtop jobs | head` ends quietly, and a closed pipe hides no failure', async () => {
  const server = await withFailures(5000);
  const pipeline = `set -o pipefail; ${shellWords([NODE, BUNDLE, '-u', server.url, 'jobs', '--limit', '0'])} | head -1`;
  expect(await launch('bash', ['-c', pipeline], { env: isolatedEnv() }).done).toMatchObject({
    code: 0,
    stderr: '',
    stdout: expect.stringMatching(/^ID .*\n$/),
  });
  const failing = pipeline.replace(/'jobs'.*/, 'delete nothing --yes | true');
  expect((await launch('bash', ['-c', failing], { env: isolatedEnv() }).done).code).toBe(1);
});
