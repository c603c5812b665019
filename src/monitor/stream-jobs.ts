import { chunks } from '../model/collections.js';
import type { Job, JobRef } from '../model/job.js';
import type { Monitor } from './monitor.js';

/** Small enough that parsing one chunk does not hold up a key. */
const CHUNK = 200;
/** Redis answers the next chunks while this process parses one. */
const IN_FLIGHT = 4;

export type Labelled<Label> = AsyncIterable<[Label, JobRef[]]> | [Label, JobRef[]][];

/** The rows of any number of refs, in order, a chunk at a time, each with the label that its refs had. */
export async function* streamJobs<Label>(
  monitor: Monitor,
  source: Labelled<Label>,
): AsyncGenerator<[Label, Job[]]> {
  const pending: Promise<[Label, Job[]]>[] = [];
  for await (const [label, refs] of source) {
    for (const chunk of chunks(refs, CHUNK)) {
      const rows = monitor.jobs(chunk, true).then((jobs): [Label, Job[]] => [label, jobs]);
      // It is awaited below, unless an earlier failure or the consumer ends the stream first.
      rows.catch(() => undefined);
      pending.push(rows);
      // Reads made in one turn of the event loop would travel, and be parsed, as one.
      await new Promise(setImmediate);
      if (pending.length >= IN_FLIGHT) yield await pending.shift()!;
    }
  }
  for (const rows of pending) yield await rows;
}

export async function jobsWhere(
  monitor: Monitor,
  refs: JobRef[],
  wanted: (job: Job) => boolean,
): Promise<Job[]> {
  const found: Job[] = [];
  for await (const [, jobs] of streamJobs(monitor, [[null, refs]])) found.push(...jobs.filter(wanted));
  return found;
}
