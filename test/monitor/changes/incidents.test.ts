import { describe, expect, test } from 'vitest';
import { json, rqtop } from '../../support/cli.js';
import { dump } from '../../support/inspect.js';
import {
  callOf,
  changesOn,
  DAY,
  HOUR,
  MINUTE,
  ordinaryDay,
  scatter,
  SECOND,
} from '../../support/ordinary-day.js';
import { range, traceback } from '../../support/seed.js';

const failing =
  (error, func = 'app.sync_contact', kwargs) =>
  (index) => ({
    ...callOf(func, index, kwargs),
    trace: traceback(error, func.split('.')[1]),
  });
const DENIED = 'PermissionError: the contact is read-only';
const BUSY = failing('OSError: the relay is busy', 'app.send_mail');

function expectAgo({ now }, time, agoMs) {
  expect(Math.abs(now - Date.parse(time) - agoMs)).toBeLessThan(Math.max(MINUTE, agoMs / 10));
}

/** Resolves to the day's only change. */
async function theChange({ server }, code, ...args) {
  const changes = await changesOn(server, ...args);
  expect(changes.map((change) => change.code)).toEqual([code]);
  return changes[0];
}

describe('incidents', () => {
  test('a new error after a restart is found under older failures, and looking writes nothing', async () => {
    const day = await ordinaryDay({ bornAgo: 12.5 * MINUTE });
    const ids = await day.fail('new', 40, [12 * MINUTE], failing(DENIED));
    const before = await dump(day.server, /^rq:(failed|finished|job:new|queue|worker)/);
    const change = await theChange(day, 'new-error');
    expect(change).toMatchObject({
      functions: ['app.sync_contact'],
      count: 40,
      until: null,
      shared: [],
      listed: new Set(ids),
    });
    expect(change.message).toMatch(/^sync_contact: new PermissionError for 12m .*6 workers restarted/);
    expectAgo(day, change.since, 12 * MINUTE);
    expect(await dump(day.server, /^rq:(failed|finished|job:new|queue|worker)/)).toEqual(before);
  });

  test.each([
    ['an argument', { tenant: 'initech' }, {}, 'arg.tenant', 'initech'],
    ['a nested argument', { payload: { country: 'NZ' } }, {}, 'arg.payload.country', 'NZ'],
    ['a value in meta', {}, { meta: '{"release": "r42"}' }, 'meta.release', 'r42'],
    ['a secret, which is masked', { api_token: 'tok-3f9a8b7c6d5e4f' }, {}, 'arg.api_token', '***'],
  ])('the failing jobs share %s', async (_, kwargs, fields, field, value) => {
    const day = await ordinaryDay();
    await day.fail('new', 60, [20 * MINUTE], (index) => ({
      ...failing(DENIED, undefined, kwargs)(index),
      ...fields,
    }));
    const change = await theChange(day, 'new-error');
    const shared = [{ field, values: [value], share: 1, otherShare: 0 }];
    expect(change.shared).toEqual(shared);
    expect(JSON.stringify(change)).not.toContain('tok-3f9a');
    expect((await json(day.server, ['errors'])).find(({ type }) => type === 'PermissionError')).toMatchObject(
      { shared, new: true, active: true },
    );
  });

  test('every job fails on one host', async () => {
    const day = await ordinaryDay({ finished: ({ worker }) => !['w1', 'w4'].includes(worker) && {} });
    const ids = await day.fail('new', 200, [10 * MINUTE], (index) => ({
      ...failing(
        'OSError: [Errno 28] No space left on device',
        ['app.sync_contact', 'app.build_report'][index % 2],
      )(index),
      worker_name: index % 3 ? 'w1' : 'w4',
    }));
    const change = await theChange(day, 'new-error');
    expect(change).toMatchObject({ shared: [{ field: 'host', values: ['host-1'] }], listed: new Set(ids) });
    expect(change.fix).toContain('rqtop shutdown --host host-1');
    expect(await json(day.server, ['top', '--by', 'host'])).toContainEqual(
      expect.objectContaining({ name: 'host-1', finished: 0 }),
    );
  });

  test('jobs wait for a retry, and top counts them', async () => {
    const day = await ordinaryDay({ finished: ({ func }) => func !== 'app.send_mail' && {} });
    const ids = await day.retry('r', 800, [15 * MINUTE], (index) => callOf('app.send_mail', index));
    const change = await theChange(day, 'retry-storm');
    expect(change).toMatchObject({ functions: ['app.send_mail'], count: 800, listed: new Set(ids) });
    expect(change.message).toContain('RQ keeps no error');
    expectAgo(day, change.since, 15 * MINUTE);
    expect(await json(day.server, ['top'])).toContainEqual(
      expect.objectContaining({ name: 'app.send_mail', retrying: 800, pending: 0 }),
    );
  });

  test('a function has become ten times slower', async () => {
    const day = await ordinaryDay({
      finished: ({ func, ago }) => (func === 'app.build_report' && ago < 3 * MINUTE ? { runMs: 3000 } : {}),
    });
    const change = await theChange(day, 'slow-function');
    expect(change.message).toMatch(/^build_report: 1[01]x slower for 3m/);
    expect(change.listed.size).toBe(change.count);
  });

  test('a function has been slow for so long that no fast run is left, and a later queue starves', async () => {
    const day = await ordinaryDay({
      finished: ({ func }) => (func === 'app.build_report' ? { runMs: 14_000 } : {}),
    });
    const ids = await day.enqueue('p', 300, [25 * MINUTE], (index) => ({
      ...callOf('app.export', index),
      queue: 'reports',
    }));
    const change = await theChange(day, 'backlog');
    expect(change.message).toMatch(/^reports: starved for 25m · build_report takes 9\d% of worker time/);
    expect(change).toMatchObject({ functions: ['app.build_report'], listed: new Set(ids) });
  });

  test('a producer repeats one call, and a cancel of the duplicates keeps the first copy', async () => {
    const day = await ordinaryDay();
    const ids = await day.enqueue('p', 2400, [MINUTE], () => callOf('app.send_mail', 70_007));
    await day.enqueue('other', 3, [SECOND], (index) => callOf('app.send_mail', 80_000 + index));
    const change = await theChange(day, 'duplicate-jobs');
    expect(change.message).toContain('app.send_mail(70007)');
    expect(change.listed).toEqual(new Set(ids.slice(1)));
    await json(day.server, ['cancel', '--filter', 'is:duplicate', '--yes']);
    expect(await day.server.client.lrange('rq:queue:default', 0, -1)).toEqual([
      'p0',
      'other0',
      'other1',
      'other2',
    ]);
    expect(await changesOn(day.server)).toEqual([]);
  });

  test('a producer repeats one id, and the advice leaves one entry', async () => {
    const day = await ordinaryDay();
    await day.enqueue('same', 1, [SECOND], (index) => callOf('app.send_mail', index));
    await day.server.client.rpush('rq:queue:default', ...range(500, () => 'same0'));
    const { select, fix } = await theChange(day, 'duplicate-jobs');
    expect(fix).toContain(`rqtop move --at-front --filter '${select.filter}'`);
    await json(day.server, ['move', '--at-front', '--filter', select.filter, '--yes']);
    expect(await day.server.client.lrange('rq:queue:default', 0, -1)).toEqual(['same0']);
  });

  test('a flood is one finding, also where other jobs pile up behind it', async () => {
    const day = await ordinaryDay();
    await day.enqueue('p', 4400, [4 * MINUTE], (index) =>
      callOf(index % 20 ? 'app.send_mail' : 'app.sync_contact', 1000 + index),
    );
    const change = await theChange(day, 'job-flood');
    expect(change).toMatchObject({ functions: ['app.send_mail'], until: null });
    expect(change.listed.size).toBe(4180);
    expectAgo(day, change.since, 4 * MINUTE);
  });

  test('a known error is far above usual', async () => {
    const day = await ordinaryDay();
    await day.fail('new', 300, [10 * MINUTE], BUSY);
    const change = await theChange(day, 'error-spike');
    expect(change.message).toMatch(/^send_mail: OSError far above usual for 10m/);
    expect(change.until).toBeNull();
  });

  test('a spike that is over has an end, and --since and --ignore choose whether it counts', async () => {
    const day = await ordinaryDay();
    await day.fail('new', 300, [40 * MINUTE, 30 * MINUTE], BUSY);
    const change = await theChange(day, 'error-spike');
    expectAgo(day, change.since, 40 * MINUTE);
    expectAgo(day, change.until, 30 * MINUTE);
    const exitOf = async (...args) => (await rqtop(day.server, ['doctor', ...args])).code;
    const anHourAgo = new Date(day.now - HOUR).toISOString();
    expect([
      await exitOf('--since', anHourAgo),
      await exitOf('--since', '10m'),
      await exitOf('--ignore', 'error-spike'),
    ]).toEqual([3, 0, 0]);
    expect((await rqtop(day.server, ['doctor', '--ignore', 'spike'])).stderr).toContain(
      'must be one of: new-error',
    );
    expect((await rqtop(day.server, ['doctor', '--since', 'noon'])).stderr).toContain(
      '--since needs a duration',
    );
    const counts = await json(day.server, ['errors', '--since', '41m', '--until', '35m']);
    expect(Math.abs(counts[0].count - 150)).toBeLessThan(15);
  });

  test('several incidents are ranked by harm, and metrics, report and errors have them', async () => {
    const day = await ordinaryDay({
      finished: ({ func, ago }) => (func === 'app.build_report' && ago < 3 * MINUTE ? { runMs: 3000 } : {}),
    });
    await day.fail('over', 300, [40 * MINUTE, 30 * MINUTE], BUSY);
    await day.fail('new', 20, [5 * MINUTE], failing(DENIED));
    expect((await changesOn(day.server)).map(({ code }) => code)).toEqual([
      'new-error',
      'slow-function',
      'error-spike',
    ]);
    const [metrics, report, errors] = await Promise.all(
      ['metrics', 'report', 'errors'].map((name) => rqtop(day.server, [name])),
    );
    for (const line of [
      'rq_findings{code="new-error"} 1',
      'rq_findings{code="backlog"} 0',
      'function="app.sync_contact"} 20',
    ])
      expect(metrics.stdout).toContain(line);
    expect(report.stdout).toContain('sync_contact: new PermissionError for 5m');
    expect(errors.stdout.split('\n')[1]).toMatch(/20 +\[new\] PermissionError/);
  });

  test('a failure that hits all tenants is not blamed on the tenant with the most traffic', async () => {
    const day = await ordinaryDay();
    await day.fail('new', 260, [8 * MINUTE], failing(DENIED));
    expect((await theChange(day, 'new-error')).shared).toEqual([]);
  });
});

describe('quiet days', () => {
  test('the all-clear says what was checked', async () => {
    const { stdout, stderr, code } = await rqtop((await ordinaryDay()).server, ['doctor']);
    expect([code, stdout]).toEqual([0, 'No findings.\n']);
    expect(stderr).toMatch(/60m of errors, 8m of run times/);
  });

  test.each([
    [
      'run times with a long tail',
      { finished: ({ index }) => ({ runMs: 100 / Math.max(0.002, scatter(index)) }) },
    ],
    ['a restart that broke nothing', { bornAgo: 6 * MINUTE }],
    ['a cause that is always noisy', {}, (day) => day.fail('n', 3000, [DAY], failing(DENIED))],
    [
      'a batch that fails a little every hour',
      {},
      (day) =>
        Promise.all(
          range(48, (hour) =>
            day.fail(
              `b${hour}-`,
              12 + (hour % 5),
              [(hour + 0.1) * HOUR, (hour + 0.09) * HOUR],
              failing(DENIED),
            ),
          ),
        ),
    ],
    [
      'a few retries',
      {},
      (day) => day.retry('r', 12, [10 * MINUTE], (index) => callOf('app.send_mail', index)),
    ],
    [
      'workers that have just come back to a pile of jobs',
      { bornAgo: 20 * SECOND, finished: ({ ago }) => ago < 19 * SECOND && { waitMs: 20 * MINUTE } },
      (day) => day.enqueue('p', 600, [20 * MINUTE], (index) => callOf('app.send_mail', 1000 + index)),
    ],
  ])('%s', async (_, options, stage) => {
    const day = await ordinaryDay(options);
    await stage?.(day);
    expect((await changesOn(day.server)).map(({ message }) => message)).toEqual([]);
  });
});
