// Gives the demo a past. Its ended jobs have really run a moment ago, and this module moves their times back in Redis.
import { randomUUID } from 'node:crypto';
import { rqScript } from '../../backends/rq/write/scripts.js';
import { runScript } from '../../backends/scripting.js';
import { encodeCall } from '../call-data.js';
import { openContext } from '../context.js';
import type { Job } from '../index.js';

export interface Period<Item = Job> {
  jobs: Item[];
  /** The jobs are spread evenly over the time from `fromMs` ago until `toMs` ago. */
  fromMs: number;
  toMs: number;
}

interface Backlog extends Period<{ func: string; argument: number }> {
  queue: string;
}

/** Moves the ended jobs back, with a run time of `runMs` each, and adds the jobs of the backlog. */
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
