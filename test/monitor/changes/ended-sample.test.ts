import { expect, test } from 'vitest';
import { countOf } from '../../../src/monitor/changes/evidence.js';
import { ChangeWatch } from '../../../src/monitor/changes/reading/change-watch.js';
import { openMonitor } from '../../support/monitor.js';
import { MINUTE } from '../../support/ordinary-day.js';
import { startRedis } from '../../support/redis.js';
import { addJob, inBulk, rqTime } from '../../support/seed.js';

test('with many busy queues, the sample of finished jobs stays small, and still represents every job', async () => {
  const [server, start] = [await startRedis(), Date.now() - 40 * MINUTE];
  const [QUEUES, ROUNDS, PER_ROUND] = [100, 30, 1000];
  const monitor = await openMonitor(server);
  const watch = new ChangeWatch(monitor);
  let finished;
  for (let round = 0; round < ROUNDS; round++) {
    const time = start + round * MINUTE;
    await inBulk(server, PER_ROUND + 1, (pipeline, index) => {
      const [id, queue] = [`${round}-${index}`, index === PER_ROUND ? 'quiet' : `busy-${index % QUEUES}`];
      const times = { time, started_at: rqTime(time), ended_at: rqTime(time) };
      addJob(pipeline, id, { queue, status: 'finished', ...times });
      pipeline.zadd(`rq:finished:${queue}`, Math.floor(time / 1000) + 86_400, id);
    });
    await monitor.overview();
    ({ finished } = (await watch.readEvidence()).jobs);
    expect(finished.length).toBeLessThan(10_000);
    expect(countOf(finished)).toBe((round + 1) * (PER_ROUND + 1));
    expect(finished.filter(({ endedAt }) => endedAt === time)).toHaveLength(PER_ROUND + 1);
  }
  expect(finished.filter(({ ref }) => ref.queue === 'quiet')).toHaveLength(ROUNDS);
  // A comparison with the past needs jobs from every part of the past.
  const early = finished.filter(({ endedAt }) => endedAt > start && endedAt < start + 10 * MINUTE);
  expect(early.length).toBeGreaterThan(5 * QUEUES);
});
