// Undo and import write only the jobs that were confirmed, only once, and only to the data that they came from.
import {
  cpSync,
  createReadStream,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { applyPlan } from '../../../src/monitor/actions/apply.js';
import { AuditLog } from '../../../src/monitor/actions/audit-log.js';
import { planForIds } from '../../../src/monitor/actions/plan.js';
import { planImport } from '../../../src/monitor/undo/export.js';
import { applyRestore } from '../../../src/monitor/undo/restore.js';
import { applyUndo, findJournal, planUndo } from '../../../src/monitor/undo/undo.js';
import { json, rqtop, startRqtop } from '../../support/cli.js';
import { dump, pending, infoField } from '../../support/inspect.js';
import { openMonitor } from '../../support/monitor.js';
import { startProxy } from '../../support/proxy.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { tempFolder } from '../../support/resources.js';
import { addFailed, addPending, range, seed } from '../../support/seed.js';
import { openConsole, SMALL } from '../../support/terminal.js';

const home = () => ({ env: { XDG_STATE_HOME: tempFolder() } });
const monitorAt = (server, { env }) => openMonitor(server, { audit: new AuditLog(env) });

/** These jobs leave no trace when they have run. */
async function withJobs(count) {
  const server = await startRedis();
  await python(
    server,
    `[q.enqueue(tasks.count_run, f'j{n}', job_id=f'j{n}', result_ttl=0) for n in range(${count})]`,
  );
  return server;
}

async function runs(server) {
  await python(server, 'burst()');
  return server.client.hvals('runs');
}

/** A port that leads to one server, and then to another. */
async function tunnelTo(server) {
  const end = { port: server.port };
  const proxy = await startProxy(end);
  return { url: proxy.url, switchTo: (other) => ((end.port = other.port), proxy.cutAll()) };
}

describe('a URL does not identify data', () => {
  test("staging's job does not come back on production through the same port", async () => {
    const [staging, production, options] = [await withJobs(1), await startRedis(), home()];
    const tunnel = await tunnelTo(staging);
    // A server that started in the seconds around the action could be the same one after a restart.
    await expect
      .poll(async () => Number(await infoField(production, 'uptime_in_seconds')))
      .toBeGreaterThan(2);
    await json(tunnel, ['delete', 'j0', '--yes'], options);
    tunnel.switchTo(production);
    expect(await rqtop(tunnel, ['undo', '--yes'], options)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/another Redis[^]*--force/i),
    });
    expect(await dump(production)).toEqual({});
    tunnel.switchTo(staging);
    expect(await json(tunnel, ['undo', '--yes'], options)).toMatchObject({ done: 1 });
  });

  test('a copy of the data is not taken for the original, but the original is known after a restart', async () => {
    const [original, copy, options] = [await withJobs(2), await startRedis(), home()];
    const tunnel = await tunnelTo(original);
    await json(tunnel, ['delete', 'j0', '--yes'], options);
    await original.client.save();
    const folderOf = async ({ client }) => (await client.config('GET', 'dir'))[1];
    cpSync(join(await folderOf(original), 'dump.rdb'), join(await folderOf(copy), 'dump.rdb'));
    for (const server of [original, copy]) await server.stop().then(() => server.start());
    tunnel.switchTo(copy);
    expect((await rqtop(tunnel, ['undo', '--yes'], options)).stderr).toContain('cannot tell');
    expect(await pending(copy)).toEqual(['j1']);
    tunnel.switchTo(original);
    expect(await json(tunnel, ['undo', '--yes'], options)).toMatchObject({ done: 1 });
  });

  test('a server that has restarted with other data needs force, which F gives in the console', async () => {
    const [server, options] = [await withJobs(2), home()];
    await json(server, ['delete', 'j0', '--yes'], options);
    await server.stop().then(() => server.start());
    const terminal = await openConsole(server, { ...SMALL, ...options });
    terminal.press('u');
    await terminal.shows('Undo the delete of 0 jobs?', /cannot[\s│]+tell/);
    terminal.press('y', 'F');
    await terminal.shows('Undo the delete of 1 job?', 'j0', 'default');
    expect(await pending(server)).toEqual([]);
    terminal.press('y');
    await expect.poll(() => pending(server)).toEqual(['j0']);
  });

  test('the last action is found through any address of its server, and not in another database', async () => {
    const [server, options] = [await withJobs(2), home()];
    await json(server, ['delete', 'j0', '--yes'], options);
    await json(await startProxy(server), ['delete', 'j1', '--yes'], options);
    expect((await rqtop(`${server.url}/1`, ['undo', '--yes'], options)).code).toBe(1);
    await json(`redis://localhost:${server.port}`, ['undo', '--yes'], options);
    expect(await pending(server)).toEqual(['j1']);
  });

  test('a plan is not applied after its port has come to lead to another server', async () => {
    const [staging, production] = [await withJobs(1), await withJobs(1)];
    const tunnel = await tunnelTo(staging);
    const monitor = await openMonitor(tunnel);
    const plan = await planForIds(monitor, 'delete', ['j0']);
    tunnel.switchTo(production);
    monitor.context.redis.drop();
    expect(await applyPlan(monitor, plan)).toMatchObject({
      done: 0,
      problem: expect.stringContaining('another server'),
    });
    expect(await pending(production)).toEqual(['j0']);
  });
});

describe('a batch with no known outcome', () => {
  /** The third batch of a delete never reaches Redis. */
  async function deleteUntil(server, options, mishap) {
    const proxy = await startProxy(server);
    let batches = 0;
    const victim = startRqtop(proxy, ['delete', '--all', '--state', 'pending', '--yes'], options);
    proxy.rewrite = (chunk, link) => {
      batches += Number(chunk.includes('EVALSHA'));
      if (batches < 3) return chunk;
      if (mishap === 'kill -9') victim.child.kill('SIGKILL');
      link.cut();
      return '';
    };
    await victim.done;
  }

  test.each(['a lost link', 'kill -9'])(
    'after %s, its jobs are left out, and the deleted ones come back',
    async (mishap) => {
      const [server, options] = [await withJobs(250), home()];
      await deleteUntil(server, options, mishap);
      expect(await runs(server)).toHaveLength(150);
      const preview = await json(server, ['undo', '--dry-run'], options);
      expect([preview.planned.length, preview.skipped[0].reason]).toEqual([
        100,
        expect.stringMatching(/unknown.*--force/),
      ]);
      expect(await json(server, ['undo', '--yes'], options)).toMatchObject({ done: 100 });
      expect(await runs(server)).toEqual(range(250, () => '1'));
      expect((await json(server, ['undo', '--force', '--yes'], options)).done).toBe(preview.skipped.length);
    },
  );
});

describe('an undo happens once', () => {
  test('when another terminal undoes the same run while its question is open', async () => {
    const [server, options] = [await withJobs(3), home()];
    await json(server, ['delete', '--all', '--state', 'pending', '--yes'], options);
    const monitor = await monitorAt(server, options);
    const plan = await planUndo(monitor, await findJournal(monitor));
    await json(server, ['undo', '--yes'], options);
    await runs(server);
    expect(await applyUndo(monitor, { ...plan, force: true }, {})).toMatchObject({
      done: 0,
      skipped: { length: 3 },
    });
    expect(await runs(server)).toEqual(['1', '1', '1']);
  });

  test("when the journal's own mark is lost", async () => {
    const [server, options] = [await withJobs(3), home()];
    await json(server, ['delete', '--all', '--state', 'pending', '--yes'], options);
    const folder = join(options.env.XDG_STATE_HOME, 'rqtop/undo');
    const path = join(folder, readdirSync(folder)[0]);
    const unmarked = readFileSync(path);
    await json(server, ['undo', '--yes'], options);
    await runs(server);
    writeFileSync(path, unmarked);
    expect(await json(server, ['undo', '--yes'], options)).toMatchObject({ done: 0 });
  });

  test('because it does not begin if it cannot record itself', async () => {
    const [server, options] = [await withJobs(1), home()];
    await json(server, ['delete', 'j0', '--yes'], options);
    writeFileSync(join(options.env.XDG_STATE_HOME, 'rqtop/restored'), '');
    expect(await rqtop(server, ['undo', '--yes'], options)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('could not be written'),
    });
    expect(await pending(server)).toEqual([]);
  });

  test('when its first try got no answer', async () => {
    const [server, options] = [await withJobs(1), home()];
    await json(server, ['delete', 'j0', '--yes'], options);
    const proxy = await startProxy(server);
    proxy.onReply = (chunk, link) => (chunk.includes('restored') ? link.cut() : link.send(chunk));
    expect(await json(proxy, ['undo', '--yes'], options)).toMatchObject({ unknown: ['j0'] });
    await runs(server);
    expect((await json(server, ['undo', '--yes'], options)).skipped[0].reason).toContain(
      'earlier undo is unknown',
    );
    expect(await runs(server)).toEqual(['1']);
  });
});

describe('an import', () => {
  async function exported(server) {
    const path = join(tempFolder(), 'jobs.jsonl');
    writeFileSync(path, (await rqtop(server, ['export', '--all', '--state', 'pending'])).stdout);
    return path;
  }
  const planned = async (monitor, path) => (await planImport(monitor, () => createReadStream(path), {})).plan;

  test('takes only the job that was confirmed, although the nine others have gone since', async () => {
    const server = await withJobs(10);
    const path = await exported(server);
    await json(server, ['delete', 'j0', '--yes']);
    const monitor = await openMonitor(server);
    const plan = await planned(monitor, path);
    await runs(server);
    expect(await applyRestore(monitor, plan, {})).toMatchObject({ done: 1, skipped: { length: 9 } });
    expect(await runs(server)).toEqual(range(10, () => '1'));
  });

  test('takes nothing that was added to its file, or changed there, after the question', async () => {
    const path = await exported(await withJobs(3));
    const [first, second, third] = readFileSync(path, 'utf8').split('\n');
    writeFileSync(path, `${first}\n${second}\n${first}`);
    const server = await startRedis();
    const monitor = await openMonitor(server);
    const plan = await planned(monitor, path);
    writeFileSync(path, `${first}\n${second.replace('"queue":"default"', '"queue":"other"')}\n${third}`);
    expect(await applyRestore(monitor, plan, {})).toMatchObject({
      done: 1,
      skipped: [{ id: 'j0' }, { id: 'j1' }],
    });
    expect(await server.client.keys('rq:job:*')).toEqual(['rq:job:j0']);
  });

  test('is not repeated on one server without --force', async () => {
    const [path, options] = [await exported(await withJobs(1)), home()];
    const [server, other] = [await startRedis(), await startRedis()];
    const imported = async (target, ...flags) =>
      (await json(target, ['import', path, '--yes', ...flags], options)).done;
    expect([await imported(server), await runs(server), await imported(server)]).toEqual([1, ['1'], 0]);
    expect([await imported(other), await imported(server, '--force')]).toEqual([1, 1]);
  });
});

describe('of several copies of a waiting job, only one is put back', () => {
  /** Saves two exports of the job, and deletes it. Resolves to the command that puts each of the three copies back. */
  async function copiesOf(server, options) {
    const commands = {};
    for (const name of ['first export', 'second export']) {
      const path = join(tempFolder(), 'jobs.jsonl');
      writeFileSync(path, (await rqtop(server, ['export', 'j0'])).stdout);
      commands[name] = ['import', path];
    }
    const { run } = await json(server, ['delete', 'j0', '--yes'], options);
    return { ...commands, journal: ['undo', run] };
  }

  test.each([
    ['first export', 'second export'],
    ['second export', 'first export'],
    ['first export', 'journal'],
    ['journal', 'second export'],
  ])('after the %s, the %s needs --force', async (first, second) => {
    const [server, options] = [await withJobs(1), home()];
    const copies = await copiesOf(server, options);
    const putBack = (name, ...flags) => json(server, [...copies[name], '--yes', ...flags], options);
    expect([(await putBack(first)).done, await runs(server)]).toEqual([1, ['1']]);
    expect((await putBack(second)).skipped).toEqual([
      { id: 'j0', reason: expect.stringMatching(/put the job back.*may have run.*--force/) },
    ]);
    expect([await runs(server), (await putBack(second, '--force')).done]).toEqual([['1'], 1]);
  });

  test('also if the other copy is put back while the question is open', async () => {
    const [server, options] = [await withJobs(1), home()];
    const copies = await copiesOf(server, options);
    const monitor = await monitorAt(server, options);
    const plan = await planUndo(monitor, await findJournal(monitor));
    await json(server, [...copies['first export'], '--yes'], options);
    await runs(server);
    expect(await applyUndo(monitor, plan, {})).toMatchObject({ done: 0, skipped: [{ id: 'j0' }] });
    expect(await runs(server)).toEqual(['1']);
  });

  test('also if the other copy was of a canceled job, which was then requeued', async () => {
    const [server, options, path] = [await withJobs(1), home(), join(tempFolder(), 'jobs.jsonl')];
    const act = (...args) => rqtop(server, [...args, '--yes'], options);
    await act('cancel', 'j0');
    writeFileSync(path, (await rqtop(server, ['export', 'j0'])).stdout);
    await act('requeue', 'j0');
    const { run } = await json(server, ['delete', 'j0', '--yes'], options);
    await act('import', path);
    await act('requeue', 'j0');
    await runs(server);
    expect(await act('undo', run)).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('may have run'),
    });
    // A canceled job does not run when it is put back, so a warning is enough.
    expect(await act('import', path)).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('may have run'),
    });
    expect(await runs(server)).toEqual(['1']);
  });

  test('but a copy that was made after the job was put back needs no force', async () => {
    const [server, options] = [await withJobs(1), home()];
    for (const name of ['journal', 'first export', 'second export', 'journal']) {
      const copies = await copiesOf(server, options);
      expect(await json(server, [...copies[name], '--yes'], options)).toMatchObject({ done: 1 });
    }
    expect(await runs(server)).toEqual(['1']);
  });
});

describe('a parent that comes back runs its child once', () => {
  const FAMILY = `q.enqueue(tasks.count_run, 'c', job_id='c', depends_on=q.enqueue(tasks.add, 1, 2, job_id='p'))`;

  test.each([
    'delete p, requeue c --state deferred, delete c, undo 0, undo 2',
    'delete p, requeue c --state deferred, work, delete c, undo 0, undo 3',
    'export p, delete p, requeue c --state deferred, delete c, import 0, undo 3',
    'the application cancels c, delete p, requeue c, work, undo 1',
    'delete p, delete c, undo 0, undo 1',
    'delete p, delete c, undo 1, undo 0',
    'export c p, delete p, delete c, import 0',
    'cancel c, export p, delete p, undo 0, import 1',
  ])('after: %s', async (steps) => {
    const [server, options, outputs] = [await startRedis(), home(), []];
    await python(server, FAMILY);
    const run = async (args, input) => {
      const { code, stdout, stderr } = await rqtop(server, args, { ...options, input });
      expect(code, `${args.join(' ')}: ${stderr}`).toBe(0);
      return stdout;
    };
    /** The number after `undo` or `import` is the position of the step that made the copy. */
    function take([action, ...args]) {
      if (action === 'work') return runs(server);
      if (action === 'the') return python(server, "Job.fetch('c', r).cancel()");
      if (action === 'export') return run([action, ...args]);
      if (action === 'import') return run([action, '-', '--yes'], outputs[args[0]]);
      return run([
        action,
        ...(action === 'undo' ? [JSON.parse(outputs[args[0]]).run] : args),
        '--yes',
        '--json',
      ]);
    }
    for (const step of steps.split(', ')) outputs.push(await take(step.split(' ')));
    expect(await runs(server)).toEqual(['1']);
  });
});

describe('the preview says what will really happen', () => {
  const FAMILY = `q.enqueue(tasks.count_run, 'child', job_id='child', depends_on=q.enqueue(tasks.add, 1, 2, job_id='parent', result_ttl=0))`;

  test.each(['cancel', 'delete'])('to a child whose parent has gone since its %s', async (action) => {
    const [server, options] = [await startRedis(), home()];
    await python(server, FAMILY);
    await json(server, [action, 'child', '--yes'], options);
    await runs(server);
    const { caveats } = await json(server, ['undo', '--dry-run'], options);
    expect(caveats).toEqual([
      expect.stringMatching(/cannot run.*parent has gone.*requeue ID --state deferred/),
    ]);
    await json(server, ['undo', '--yes'], options);
    await json(server, ['requeue', 'child', '--state', 'deferred', '--yes']);
    expect(await runs(server)).toEqual(['1']);
  });

  test('to an imported child whose parent is not in its file', async () => {
    const server = await startRedis();
    await python(server, FAMILY);
    const { stdout: input } = await rqtop(server, ['export', 'child']);
    await json(server, ['delete', 'child', '--yes']);
    expect((await rqtop(server, ['import', '-', '--yes'], { input })).stderr).toContain(
      'will become runnable',
    );
    expect(await runs(server)).toEqual(['1']);
  });

  describe.each(['undo', 'import'])('to a job that waited for a rate limit, in an %s', (way) => {
    test.each([
      ['free', [], { queue: ['j'], line: [] }],
      ['taken', ['running'], { queue: [], line: ['j'] }],
    ])('when the slot is now %s', async (_, slots, expected) => {
      const [server, options] = [await startRedis(), home()];
      const [line, limit] = ['rq:rl:k:rate_limited', { rate_limit_key: 'k', rate_limit_concurrency: 1 }];
      await seed(server, (pipeline) =>
        addPending(pipeline, 'j', { status: 'rate_limited', ...limit })
          .del('rq:queue:default')
          .sadd('rq:rl-keys', 'k')
          .zadd(line, 1, 'j'),
      );
      const { stdout: input } = await rqtop(server, ['export', 'j']);
      await json(server, ['delete', 'j', '--yes'], options);
      await server.client.del('rq:rl-keys');
      for (const id of slots) await server.client.zadd('rq:rl:k:allowed', 1, id);
      await json(server, way === 'undo' ? ['undo', '--yes'] : ['import', '-', '--yes'], {
        ...options,
        input,
      });
      expect({ queue: await pending(server), line: await server.client.zrange(line, 0, -1) }).toEqual(
        expected,
      );
      expect([
        await server.client.smembers('rq:rl-keys'),
        await server.client.exists('rq:deferred:default'),
      ]).toEqual([['k'], 0]);
    });
  });

  test('to a requeued job that has expired in a misspelled queue, and to one that may have run', async () => {
    const [server, options] = [await startRedis(), home()];
    await python(
      server,
      `[q.enqueue(tasks.fail, job_id=id, ttl=900) for id in ['expired', 'popped']]; burst()`,
    );
    const before = await dump(server, /^rq:(job|results|failed):/);
    await json(server, ['requeue', '--all', '--to', 'defualt', '--yes'], options);
    await server.client
      .multi()
      .del('rq:job:expired', 'rq:job:popped')
      .lrem('rq:queue:defualt', 0, 'popped')
      .exec();
    expect(await json(server, ['undo', '--yes'], options)).toMatchObject({
      effects: { 'back to Failed': 1 },
      skipped: [{ id: 'popped', reason: expect.stringContaining('may have run') }],
    });
    await json(server, ['undo', '--force', '--yes'], options);
    expect(await dump(server, /^rq:(job|results|failed):/)).toEqual(before);
    expect(await server.client.smembers('rq:queues')).toEqual(['rq:queue:default']);
  });

  test('when Redis is at maxmemory: nothing is given to a worker, and a delete still works', async () => {
    const [server, options] = [await withJobs(3), home()];
    await seed(server, (pipeline) =>
      addFailed(pipeline, 'failed').zadd('rq:wip:default', 5, 'j2').hset('rq:job:j2', 'status', 'started'),
    );
    await json(server, ['hold', 'j0', '--yes'], options);
    await server.client.config('SET', 'maxmemory', 1);
    const before = await dump(server);
    for (const args of [
      ['requeue', 'failed'],
      ['hold', 'j1'],
      ['release', 'j0'],
      ['reclaim', '--requeue'],
      ['undo'],
    ]) {
      expect((await json(server, [...args, '--dry-run'], options)).caveats).toContainEqual(
        expect.stringContaining('will refuse'),
      );
      expect(await rqtop(server, [...args, '--yes'], options)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('out of memory and refuses'),
      });
    }
    expect(await dump(server)).toEqual(before);
    expect(await json(server, ['delete', 'failed', '--yes'])).toMatchObject({ done: 1 });
  });
});

test('an import that Redis refuses part-way reports the jobs that it wrote, and does not write them again', async () => {
  const [source, target, options] = [await withJobs(3), await startRedis(), home()];
  const { stdout: input } = await rqtop(source, ['export', 'j0', 'j1', 'j2']);
  const writable = ['rq:any', 'rq:job:j0*', 'rq:job:j2*', 'rq:queue*'].map((pattern) => `~${pattern}`);
  await target.client.acl('SETUSER', 'some', 'on', '>pw', '+@all', '%R~*', ...writable);
  const url = target.url.replace('//', '//some:pw@');
  expect(await json(url, ['import', '-', '--yes'], { ...options, input })).toMatchObject({
    done: 1,
    skipped: [{ id: 'j1', reason: expect.stringContaining('part-way') }],
  });
  await runs(target);
  expect(await json(target, ['import', '-', '--yes'], { ...options, input })).toMatchObject({ done: 2 });
  await runs(target);
  expect(await target.client.hgetall('runs')).toEqual({ j0: '1', j1: '1', j2: '1' });
});

test('a journal that another rqtop removes at the same moment is no crash', async () => {
  const [server, options] = [await withJobs(1), home()];
  await json(server, ['cancel', 'j0', '--yes'], options);
  const monitor = await monitorAt(server, options);
  // A broken link is listed in its folder but cannot be opened, just like a file that goes between those two steps.
  symlinkSync('gone', join(options.env.XDG_STATE_HOME, 'rqtop/undo/9999.jsonl'));
  const journal = await findJournal(monitor);
  rmSync(journal.path);
  await expect(journal.batches()).rejects.toThrow('has just been removed');
});
