import { expect, test } from 'vitest';
import { findingCodes, json } from '../../support/cli.js';
import { startRedis } from '../../support/redis.js';
import { rqTime, seconds, seed } from '../../support/seed.js';
import { openConsole, SMALL } from '../../support/terminal.js';

const ENTRY = {
  func_name: 'tasks.add',
  queue_name: 'default',
  interval: 90,
  cron: null,
  latest_enqueue_time: '2026-01-31T08:00:00.000000Z',
  next_enqueue_time: null,
};

/** As RQ 2.7 and later write it. */
function addCron(pipeline, name, silentS) {
  const key = `rq:cron_scheduler:${name}`;
  return pipeline
    .zadd('rq:cron_schedulers', seconds(-silentS), name)
    .hset(key, { created_at: rqTime(Date.now() - silentS * 1000), cron_jobs: JSON.stringify([ENTRY]) })
    .expire(key, 120 - silentS);
}

test('django-rq#732: the entries of rq cron are listed, and its death has a finding until it is started again', async () => {
  const server = await startRedis();
  await seed(server, (pipeline) => addCron(pipeline, 'first', 30));
  expect(await json(server, ['cron'])).toEqual([
    {
      function: 'tasks.add',
      queue: 'default',
      schedule: 'every 1m30s',
      lastAt: '2026-01-31T08:00:00.000Z',
      nextAt: null,
      scheduler: 'first',
      alive: true,
    },
  ]);
  expect(await findingCodes(server)).toEqual([]);

  await seed(server, (pipeline) => addCron(pipeline, 'first', 300));
  const terminal = await openConsole(server, SMALL);
  terminal.press('8');
  await terminal.shows('rq cron has died', 'dead: first');
  await seed(server, (pipeline) => addCron(pipeline, 'second', 0));
  expect(await findingCodes(server)).toEqual([]);
});
