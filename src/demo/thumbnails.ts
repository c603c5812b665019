import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { ReliableQueue } from '../queue/index.js';
import { type DemoSettings, VISIBILITY_TIMEOUT_MS } from './settings.js';

interface Resize {
  kind: 'resize';
  file: string;
}

/** Starts a producer and a worker on a reliable queue. Resolves when the queue exists, and leaves both running. */
export async function runThumbnails(
  url: string,
  { latencyMs, failRate, hangRate }: DemoSettings,
): Promise<void> {
  const queue = new ReliableQueue<Resize>('thumbnails', { url });
  const enqueue = (): Promise<string> =>
    queue.enqueue({ kind: 'resize', file: `photo-${randomInt(100, 999)}.png` });
  // A job takes at most half of the visibility timeout, so a normal job never looks stuck. A job becomes stuck only
  // when the worker below claims it and then ignores it on purpose.
  const jobMs = Math.min(latencyMs, VISIBILITY_TIMEOUT_MS / 2);

  async function produce(): Promise<never> {
    for (;;) await sleep(Math.max(500, 3 * jobMs)).then(enqueue);
  }

  async function work(): Promise<never> {
    for (;;) {
      const job = await queue.claim();
      if (!job || Math.random() < hangRate) continue;
      await sleep(jobMs);
      if (Math.random() < failRate) await queue.fail(job, `DecodeError: ${job.payload.file} is truncated`);
      else await queue.complete(job, { width: 320 });
    }
  }

  await enqueue();
  void produce();
  void work();
}
