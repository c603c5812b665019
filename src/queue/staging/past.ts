// Creates the demo's job history. The finished and failed jobs of the history really ran a moment ago. This module
// changes their times in Redis, so that the jobs seem to have run earlier.
import { randomUUID } from 'node:crypto';
import { rqScript } from '../../backends/rq/write/scripts.js';
import { runScript } from '../../backends/scripting.js';
import { encodeCall } from '../call-data.js';
import { openContext } from '../context.js';
import type { Job } from '../index.js';

export interface Period<Item = Job> {
  jobs: Item[];
  /** The jobs are spread evenly over a period. The period starts `fromMs` before now, and ends `toMs` before now. */
  fromMs: number;
  toMs: number;
}

interface Backlog extends Period<{ func: string; argument: number }> {
  queue: string;
}

/**
 * Moves the times of the jobs in `periods` into the past, and gives each finished job a run time of `runMs`. Also adds
 * the jobs of `backlog` to their queue, as pending jobs.
 */
export async function createPast(
  url: string,
  periods: Period[],
  backlog: Backlog,
  runMs: number,
): Promise<void> {
  const context = openContext(url);
  const now = Date.now();
  const timed = <Item>({ jobs, fromMs, toMs }: Period<Item>): [Item, number][] =>
    jobs.map((job, index) => [job, Math.round(now - fromMs + ((fromMs - toMs) * (index + 1)) / jobs.length)]);
  const stored = (time: number): string => new Date(time).toISOString().replace('Z', '000Z');
  await runScript(context, rqScript('queue/staging/past.lua'), {
    queue: backlog.queue,
    ended: periods
      .flatMap(timed)
      .map(([{ id }, time]) => ({ id, time, began: stored(time - runMs), ended: stored(time) })),
    waiting: timed(backlog).map(([{ func, argument }, time]) => ({
      id: randomUUID(),
      call: encodeCall({ func, args: [argument], kwargs: {} }),
      description: `${func}(${argument})`,
      enqueued: stored(time),
    })),
  });
  context.redis.close();
}
