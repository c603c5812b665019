import type { Job, JobRef } from '../../model/job.js';
import { chunks } from '../../util/collections.js';
import type { Monitor } from '../monitor.js';

/** Chunks are small so that parsing one chunk does not delay the response to a key press. */
const CHUNK = 100;
/** A command has no key presses to answer, and larger chunks need fewer system calls. */
const COMMAND_CHUNK = 400;
const TIMES_CHUNK = 1000;
/** How many chunks are requested ahead, so that Redis answers the next chunks while this process parses one. */
const IN_FLIGHT = 4;

export type Labelled<Label> = AsyncIterable<[Label, JobRef[]]> | [Label, JobRef[]][];

/**
 * `source` provides batches of jobs, each with a label. This function splits each batch into chunks and calls `read` on
 * each chunk. The results are yielded in order, each with the label of its batch.
 */
async function* readInChunks<Label, Result>(
  source: Labelled<Label>,
  chunkSize: number,
  read: (refs: JobRef[]) => Promise<Result>,
): AsyncGenerator<[Label, Result]> {
  const pending: Promise<[Label, Result]>[] = [];
  for await (const [label, refs] of source) {
    for (const chunk of chunks(refs, chunkSize)) {
      const answer = read(chunk).then((result): [Label, Result] => [label, result]);
      // This prevents an unhandled rejection. The promise is awaited below, but the stream may end before that point.
      answer.catch(() => undefined);
      pending.push(answer);
      // Wait for the next turn of the event loop. Reads from the same turn would be sent and parsed as one large batch.
      await new Promise(setImmediate);
      if (pending.length >= IN_FLIGHT) yield await pending.shift()!;
    }
  }
  for (const answer of pending) yield await answer;
}

async function* unlabelled<Result>(source: AsyncIterable<[null, Result]>): AsyncGenerator<Result> {
  for await (const [, result] of source) yield result;
}

/** Calls `read` for the jobs of `source`, a few at a time. Use this function if `read` parses whole jobs. */
export function streamLabelled<Label, Result>(
  monitor: Monitor,
  source: Labelled<Label>,
  read: (refs: JobRef[]) => Promise<Result>,
): AsyncGenerator<[Label, Result]> {
  return readInChunks(source, monitor.isLive ? CHUNK : COMMAND_CHUNK, read);
}

export function streamJobs(monitor: Monitor, refs: JobRef[]): AsyncGenerator<Job[]> {
  return unlabelled(streamLabelled(monitor, [[null, refs]], (chunk) => monitor.jobs(chunk, true)));
}

export function streamEndTimes(monitor: Monitor, refs: JobRef[]): AsyncGenerator<(number | undefined)[]> {
  return unlabelled(readInChunks([[null, refs]], TIMES_CHUNK, (chunk) => monitor.endTimes(chunk)));
}

export async function jobsWhere(
  monitor: Monitor,
  refs: JobRef[],
  wanted: (job: Job) => boolean,
): Promise<Job[]> {
  const found: Job[] = [];
  for await (const jobs of streamJobs(monitor, refs)) found.push(...jobs.filter(wanted));
  return found;
}
