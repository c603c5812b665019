// Reads jobs from Redis, and keeps only a few fields of each job (see `SeenJob`). These fields are enough to detect
// changes such as a new error.
import { hasEnded } from '../../../model/job-state.portable.js';
import { callOf, type Job, type JobRef, keptMsOf } from '../../../model/job.js';
import { splitPath } from '../../../python/paths.js';
import { chunks, groupBy } from '../../../util/collections.js';
import { shorten } from '../../../util/text.js';
import type { Wordings } from '../../errors/wordings.js';
import { streamJobs } from '../../lists/stream-jobs.js';
import type { Monitor } from '../../monitor.js';
import { readCalls } from '../../search/duplicates.js';
import { FEWEST_COPIES } from '../duplicates.js';
import { countOf, type SeenJob } from '../evidence.js';

const DESCRIPTION_CHARS = 200;
const VALUE_CHARS = 300;
const MOST_VALUES = 200;
/** Job arguments and meta are decoded in small chunks, so that decoding does not delay the response to a key press. */
const CHUNK = 200;

/** Thousands of jobs have the same function, worker or host, so they share one string for each name. */
const names = new Map<string, string>();
const MOST_NAMES = 10_000;

function shared<Name extends string | undefined>(name: Name): Name {
  if (name === undefined) return name;
  let copy = names.get(name);
  if (copy === undefined) {
    if (names.size >= MOST_NAMES) names.clear();
    copy = copyOf(name);
    names.set(copy, copy);
  }
  return copy as Name;
}

/** In V8, a substring keeps the whole original string in memory. A copy does not. */
function copyOf(text: string): string {
  return Buffer.from(text).toString();
}

export function seenJobOf(job: Job, wordings?: Wordings): SeenJob {
  const { ref, retry, worker, host, enqueuedAt } = job;
  const isFailed = ref.state === 'failed';
  // A job does not count as a failure if its hash is missing, or if it was requeued after its id was read.
  const failed = isFailed && !job.defect && !job.movedOn ? wordings?.of(job) : undefined;
  // Thousands of these records stay in memory. With a spread, V8 would need much more memory and time for each.
  return {
    ref,
    retry,
    worker: shared(worker),
    host: shared(host),
    enqueuedAt,
    func: failed?.func ?? shared(job.func),
    description: isFailed ? '' : copyOf(shorten(callOf(job), DESCRIPTION_CHARS)),
    startedAt: retry ? retry.startedAt : ref.state === 'pending' ? undefined : job.startedAt,
    endedAt: hasEnded(ref.state) ? job.time : retry?.endedAt,
    keptMs: keptMsOf(job) ?? job.resultTtlMs,
    failure: failed?.wording,
    echoed: failed && echoedBy(job),
    weight: 1,
  };
}

function echoedBy({ description, failure }: Job): string[] | undefined {
  if (!failure) return undefined;
  const said =
    [failure, ...failure.chain, ...failure.roots].map(({ message }) => message).join() + failure.detail;
  // A quoted text before a colon is the key of a dict, which names a value and is not data.
  const echoed = [...description.matchAll(/(?:'([^']*)'|"([^"]*)")(:?)/g)]
    .flatMap(([, single, double, colon]) => (colon ? [] : (single ?? double)!))
    .filter((text) => text.length > 2 && said.includes(text));
  return echoed.length > 0 ? structuredClone(echoed) : undefined;
}

export async function readSeenJobs(
  monitor: Monitor,
  refs: JobRef[],
  wordings?: Wordings,
): Promise<SeenJob[]> {
  const seen: SeenJob[] = [];
  for await (const jobs of streamJobs(monitor, refs))
    for (const job of jobs) seen.push(seenJobOf(job, wordings));
  return seen;
}

/**
 * Reads the values in each job's arguments and meta into `job.values`, unless that field is already set. The field
 * stays undefined for a job that has expired.
 */
export async function addValues(monitor: Monitor, jobs: SeenJob[]): Promise<void> {
  for (const chunk of chunks(
    [...new Set(jobs)].filter(({ values }) => !values),
    CHUNK,
  )) {
    const refs = chunk.map(({ ref }) => ref);
    const [args, meta] = await Promise.all(
      (['arg paths', 'meta paths'] as const).map(async (kind) => {
        const found: (string[] | undefined)[] = [];
        await monitor.searchValues(
          refs,
          kind,
          (index, texts) => (found[index] = texts?.slice(0, MOST_VALUES)),
        );
        return found;
      }),
    );
    chunk.forEach((job, index) => {
      // A single empty string means that the job's hash does not have the requested field. If the field with the
      // arguments is missing, the job no longer exists.
      if (args![index] === undefined || args![index][0] === '') return;
      const texts = [
        ...args![index].map((text) => `arg.${text}`),
        ...(meta![index] ?? []).filter(Boolean).map((text) => `meta.${text}`),
      ];
      job.values = new Map(texts.map((text) => splitPath(structuredClone(shorten(text, VALUE_CHARS)))));
    });
  }
}

/**
 * Sets `call` (which identifies the function and arguments) on the pending jobs that may be duplicates. Jobs with
 * different descriptions are assumed not to be duplicates of each other.
 */
export async function addCalls(monitor: Monitor, pending: SeenJob[]): Promise<void> {
  const suspects = [...groupBy(pending, ({ func }) => func).values()].flatMap((own) => {
    const alike = [...groupBy(own, ({ description }) => description).values()]
      .filter(({ length }) => length > 1)
      .flat();
    return countOf(alike) >= FEWEST_COPIES ? alike : [];
  });
  for (const chunk of chunks(
    suspects.filter(({ call }) => call === undefined),
    5 * CHUNK,
  )) {
    const calls = await readCalls(
      monitor,
      chunk.map(({ ref }) => ref),
    );
    chunk.forEach((job, index) => (job.call = calls[index]));
  }
}
