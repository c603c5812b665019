import { expect, test } from 'vitest';
import { json, rqtop } from '../../support/cli.js';
import { python } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';

test('cvat#7139: a cycle has a finding, shows in the tree, and is left by running one job without its parents', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    q.enqueue(tasks.count_run, 'a', job_id='a'); q.remove('a')
    q.enqueue(tasks.count_run, 'b', job_id='b', depends_on='a')
    q.enqueue(tasks.count_run, 'a', job_id='a', depends_on='b')
    q.enqueue(tasks.count_run, 'c', job_id='c', depends_on='b')`,
  );
  expect(await json(server, ['doctor'])).toMatchObject([{ code: 'dependency-cycle', ids: ['a', 'b'] }]);
  const { stdout: drawn } = await rqtop(server, ['tree', 'c']);
  expect(drawn).toMatch(/in a cycle[^]*the cycle closes/);
  const { planned, skipped } = await json(server, ['cancel', '-', '--dry-run'], { input: drawn });
  expect([planned.sort(), skipped]).toEqual([['a', 'b', 'c'], []]);
  expect(await json(server, ['requeue', 'a', '--yes'])).toMatchObject({ done: 0 });
  expect((await rqtop(server, ['requeue', 'a', '--state', 'deferred', '--yes'])).stderr).toContain(
    'does not wait for the jobs that it depends on',
  );
  await python(server, 'burst()');
  expect(await server.client.hgetall('runs')).toEqual({ a: '1', b: '1', c: '1' });
});

test('a large fan is cut, and does not crowd out the parent that has gone', async () => {
  const server = await startRedis();
  await python(
    server,
    `
    gone = q.enqueue(tasks.add, 1, 2, job_id='gone'); q.enqueue(tasks.add, 1, 2, job_id='fan', depends_on=gone)
    for n in range(1100): q.enqueue(tasks.add, 1, 2, job_id=f'c{n}', depends_on='fan')
    gone.delete()`,
  );
  const { jobs, truncated } = await json(server, ['tree', 'c7']);
  expect([jobs.length, truncated]).toEqual([200, true]);
  expect(jobs.slice(0, 3)).toMatchObject([
    { id: 'c7', state: 'deferred', parents: ['fan'] },
    { id: 'fan', parents: ['gone'] },
    { id: 'gone', state: 'missing', trouble: 'blocks the rest' },
  ]);
});
