// Counts the finished and failed jobs that change detection has read, by minute, by function and by cause of failure.
import { groupBy, sum } from '../../../util/collections.js';
import { maskSecrets } from '../../../util/secrets/mask.js';
import { shorten } from '../../../util/text.js';
import { MINUTE_MS } from '../../../util/time.js';
import { countOf, type Evidence, functionsOf, type SeenJob } from '../../changes/evidence.js';
import type { Cause } from '../../errors/causes.js';
import { messageOfGroup } from '../../errors/error-groups.js';
import { FOLDED, patternOf, tokenize } from '../../errors/message-pattern.js';
import { BACKFILL_MS, type CauseCount, type FunctionRuns, type RunsLine } from '../files/format.js';
import { recordedName } from '../snapshot.js';

/** Change detection may read a job this long after the job ended. */
const LATE_MS = MINUTE_MS;
/** Run times are the largest part of the history, so a line has the times of only a few runs of each function. */
const TYPICAL_RUNS = { oneIn: 10, most: 5 };
const PATTERN_CHARS = 300;

export type EndedJobs = Pick<Evidence, 'now' | 'causes'> & {
  jobs: Pick<Evidence['jobs'], 'finished' | 'failed'>;
};

export class EndedRuns {
  /** The counted jobs that are recent enough to be offered again. */
  #counted = new Set<SeenJob>();
  #from: number | undefined;
  #uncounted: { job: SeenJob; weight: number; cause: Cause | undefined }[] = [];

  /** Takes the jobs that are new in the evidence. */
  add({ now, jobs, causes }: EndedJobs): void {
    // A new sample of a long list has old jobs that were not read before. Other jobs stood for those jobs already.
    const from = this.#from ?? now - BACKFILL_MS;
    const counted = this.#counted;
    [this.#from, this.#counted] = [Math.max(from, now - LATE_MS), new Set()];
    for (const ended of [jobs.finished, jobs.failed])
      for (const job of ended.filter(({ endedAt = -Infinity }) => endedAt >= from)) {
        if (job.ref.state === 'failed' && !job.failure) continue;
        if (job.endedAt! >= this.#from) this.#counted.add(job);
        if (counted.has(job)) continue;
        this.#uncounted.push({ job, weight: job.weight, cause: job.failure && causes.get(job.failure)?.row });
      }
  }

  /** Returns the lines for the jobs that were added since the last call. */
  take(now: number): RunsLine[] {
    // A job from a worker whose clock is ahead is counted in the present minute.
    const minutes = groupBy(this.#uncounted, ({ job }) =>
      Math.floor(Math.min(now, job.endedAt!) / MINUTE_MS),
    );
    this.#uncounted = [];
    return [...minutes].map(([minute, own]): RunsLine => {
      const jobsOf = (some: typeof own): SeenJob[] => some.map(({ job, weight }) => ({ ...job, weight }));
      const functions = groupBy(jobsOf(own), ({ func, ref }) => `${func} ${ref.queue}`);
      return {
        type: 'runs',
        time: now,
        minute: minute * MINUTE_MS,
        // Lines that have their functions in the same order compress better.
        functions: [...functions.keys()].sort().map((key) => runsOf(functions.get(key)!)),
        causes: [...groupBy(own, ({ cause }) => cause?.id).values()].flatMap((alike) =>
          alike[0]!.cause ? [countOfCause(alike.at(-1)!.cause!, jobsOf(alike))] : [],
        ),
        estimated: own.some(({ weight }) => weight > 1) || undefined,
      };
    });
  }
}

function runsOf(jobs: SeenJob[]): FunctionRuns {
  const [{ func, ref, endedAt }] = jobs as [SeenJob];
  const countIn = (state: string): number =>
    Math.round(countOf(jobs.filter((job) => job.ref.state === state)));
  const timed = jobs.filter(({ startedAt }) => startedAt !== undefined);
  const runMs = (job: SeenJob): number => Math.max(0, job.endedAt! - job.startedAt!);
  const waitMs = (job: SeenJob): number => Math.max(0, job.startedAt! - job.enqueuedAt!);
  // The milliseconds of a job's end serve as a random number from 0 to 1.
  const offset = (endedAt! % 1000) / 1000;
  return [
    ...([recordedName(func), ref.queue, countIn('finished'), countIn('failed')] as const),
    rounded(sum(timed.map((job) => job.weight * runMs(job)))),
    typical(timed, runMs, offset),
    typical(
      timed.filter(({ enqueuedAt }) => enqueuedAt),
      waitMs,
      offset,
    ),
  ];
}

/** Two significant digits are enough for a time on the screen, and they compress well. */
function rounded(ms: number): number {
  return Math.round(Number(ms.toPrecision(2)));
}

/**
 * Picks a few of the times, at even steps through the sorted list. `offset` shifts the steps, so that the slowest and
 * the fastest runs have the same chance to be picked as any other run.
 */
function typical(jobs: SeenJob[], timeOf: (job: SeenJob) => number, offset: number): number[] {
  const sorted = jobs.toSorted((a, b) => timeOf(a) - timeOf(b));
  const [count, total] = [
    Math.min(TYPICAL_RUNS.most, Math.ceil(jobs.length / TYPICAL_RUNS.oneIn)),
    countOf(jobs),
  ];
  const picked: number[] = [];
  let passed = 0;
  for (const job of sorted) {
    passed += job.weight;
    while (picked.length < count && passed > ((picked.length + offset) * total) / count)
      picked.push(rounded(timeOf(job)));
  }
  return picked;
}

/**
 * An error group's message keeps a value that all its jobs have in common, and that value may be an argument. So the
 * recorded pattern has `<*>` in place of every number, id and address, and of every argument that the message repeats.
 */
function countOfCause(cause: Cause, jobs: SeenJob[]): CauseCount {
  const echoed = [...new Set(jobs.flatMap((job) => job.echoed ?? []))].sort((a, b) => b.length - a.length);
  const message = echoed.reduce(
    (text, argument) => text.replaceAll(argument, FOLDED),
    maskSecrets(messageOfGroup({ ...cause, needsRoot: false })),
  );
  const pattern = shorten(patternOf(tokenize(message)), PATTERN_CHARS);
  return [cause.id, cause.type, pattern, recordedName(functionsOf(jobs)[0]!), Math.round(countOf(jobs))];
}
