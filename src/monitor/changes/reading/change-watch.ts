// The detectors search jobs for changes, such as a new error. This module reads those jobs, and keeps this data (the
// "evidence") up to date. This module never writes to Redis.
import type { JobList } from '../../../backends/job-lists/job-list.js';
import type { JobState } from '../../../model/job-state.portable.js';
import { type Queue, queueKey } from '../../../model/queue.js';
import { isStuck } from '../../../model/stuck.js';
import { isWorking, type Worker } from '../../../model/worker.js';
import { groupBy, lowest, lowestOf } from '../../../util/collections.js';
import { HOUR_MS } from '../../../util/time.js';
import { findCauses } from '../../errors/causes.js';
import { Wordings } from '../../errors/wordings.js';
import type { Finding } from '../../findings/finding.js';
import { pastRunsIn } from '../../history/replay/usual-runs.js';
import type { Monitor } from '../../monitor.js';
import { describeChecked, findingOf } from '../change-findings.js';
import { type Change, DEFAULT_PERIOD_MS, earliestStart, type Evidence, type SeenJob } from '../evidence.js';
import { detect, incidentsOf, jobsToCompare } from '../incidents.js';
import { FEWEST_JOBS } from '../statistics.js';
import { EndedSample } from './ended-sample.js';
import { addCalls, addValues, readSeenJobs, seenJobOf } from './seen-jobs.js';
import { WaitingSample } from './waiting-sample.js';

export interface Changes {
  findings: Finding[];
  /** A sentence for the user that says what rqtop checked, and how far back in time. */
  checked: string;
}

/**
 * A job list is read again after this time even if its size is the same, because some jobs may have arrived while other
 * jobs left.
 */
const UNCHANGED_MS = 30_000;
/** The same time for a queue in which the polls have seen no change at all. */
const INACTIVE_MS = 300_000;
/** After a queue's last change, the polls need about this long to notice that the queue is inactive. */
const SETTLING_MS = 3000;
/** The run times in the history are read again this often. In between, rqtop remembers the finished jobs itself. */
const PAST_RUNS_EVERY_MS = HOUR_MS / 2;

export class ChangeWatch {
  #current: { reader: EvidenceReader; redisId: string | undefined } | undefined;

  constructor(
    private readonly monitor: Monitor,
    private readonly periodMs = DEFAULT_PERIOD_MS,
  ) {}

  /**
   * Reads the jobs that are new since the last call, and returns the findings about what has changed. This method
   * checks the queues that the latest poll found.
   */
  async read(): Promise<Changes & { evidence: Evidence }> {
    const evidence = await this.readEvidence();
    return { ...(await this.compare(evidence)), evidence };
  }

  readEvidence(): Promise<Evidence> {
    const { monitor } = this;
    // A different Redis process may have different data, so rqtop forgets the jobs from the old process.
    const redisId = monitor.latest!.server.id;
    if (!this.#current || this.#current.redisId !== redisId)
      this.#current = { reader: new EvidenceReader(monitor, this.periodMs), redisId };
    return this.#current.reader.read();
  }

  async compare(evidence: Evidence): Promise<Changes> {
    return {
      findings: (await this.changesIn(evidence)).map((change) => findingOf(change, evidence)),
      checked: describeChecked(evidence),
    };
  }

  async changesIn(evidence: Evidence): Promise<Change[]> {
    const detected = detect(evidence);
    await addValues(this.monitor, jobsToCompare(detected));
    return incidentsOf(evidence, detected);
  }
}

class EvidenceReader {
  readonly #wordings = new Wordings();
  readonly #failed: EndedSample;
  readonly #finished: EndedSample;
  readonly #pending: WaitingSample;
  readonly #scheduled: WaitingSample;
  /**
   * For each job state of each queue: when its jobs were last read, how many jobs there were at that time, and how many
   * runs had failed on the queue's workers.
   */
  readonly #lastRead = new Map<string, { size: number | undefined; failedRuns: number; time: number }>();
  #watchedSince: number | undefined;
  #past: { readAt: number; runs: Evidence['pastRuns'] } | undefined;
  #found: { version: number; causes: Evidence['causes'] } | undefined;

  constructor(
    private readonly monitor: Monitor,
    private readonly periodMs: number,
  ) {
    this.#failed = new EndedSample((refs) => readSeenJobs(monitor, refs, this.#wordings), false);
    this.#finished = new EndedSample((refs) => readSeenJobs(monitor, refs), true);
    this.#pending = new WaitingSample(monitor);
    this.#scheduled = new WaitingSample(monitor);
  }

  async read(): Promise<Evidence> {
    const { monitor } = this;
    const [{ queues, allWorkers, started, suspended }, now] = [monitor.latest!, monitor.now()];
    const from = now - this.periodMs;
    this.#watchedSince ??= now;
    const listsOf = (state: JobState, chosen: Queue[]): JobList[] =>
      chosen.flatMap((queue) => monitor.jobLists(state, queue));
    const failedRuns = failedRunsByQueue(allWorkers);
    const failedRunsOf = (state: JobState, { name }: Queue): number =>
      (state === 'failed' && failedRuns.get(name)) || 0;
    const update = async (
      state: JobState,
      isOutdated: boolean,
      read: (changed: Queue[]) => Promise<void>,
    ): Promise<void> => {
      const changed = queues.filter(
        (queue) => isOutdated || this.#mayHaveChanged(queue, state, failedRunsOf(state, queue)),
      );
      if (changed.length > 0) await read(changed);
      for (const queue of changed)
        this.#lastRead.set(`${state} ${queueKey(queue)}`, {
          size: queue.counts[state],
          failedRuns: failedRunsOf(state, queue),
          time: performance.now(),
        });
    };
    const ended = (state: JobState, sample: EndedSample): Promise<void> =>
      update(state, sample.isOutdated, (changed) =>
        sample.update(listsOf(state, changed), earliestStart({ from }), now),
      );
    // A queue's pending or scheduled jobs are not read if there are too few of them to cause a finding.
    const waiting = (state: JobState, sample: WaitingSample): Promise<void> =>
      update(state, false, () =>
        sample.update(
          listsOf(
            state,
            queues.filter(({ counts }) => (counts[state] ?? 0) >= FEWEST_JOBS),
          ),
        ),
      );
    await Promise.all([
      ended('failed', this.#failed),
      ended('finished', this.#finished),
      waiting('pending', this.#pending).then(() => addCalls(monitor, this.#pending.jobs)),
      waiting('scheduled', this.#scheduled),
    ]);

    const jobs = {
      pending: this.#pending.jobs,
      scheduled: this.#scheduled.jobs,
      started: started
        .filter((job) => !isStuck(job) && !job.movedOn && !job.defect)
        .map((job) => seenJobOf(job)),
      finished: this.#finished.jobs,
      failed: this.#failed.jobs,
    };
    if (queues.some(({ layout }) => monitor.abilities(layout).trimsHistory))
      this.#noteTrimming([...jobs.failed, ...jobs.finished], now);
    const workers = allWorkers.filter(isWorking);
    const horizon = lowest([
      now,
      ...workers.map(({ bornAt }) => bornAt),
      ...[jobs.failed, jobs.finished].map((inState) => lowestOf(inState, ({ endedAt }) => endedAt)),
    ]);
    return {
      now,
      from,
      horizon,
      jobs,
      queues,
      workers,
      suspended,
      causes: this.#causes(),
      pastRuns: await this.#pastRuns(now),
      watchedSince: this.#watchedSince,
    };
  }

  async #pastRuns(now: number): Promise<Evidence['pastRuns']> {
    if (!this.#past || now - this.#past.readAt > PAST_RUNS_EVERY_MS)
      this.#past = { readAt: now, runs: await pastRunsIn(this.monitor.history, now) };
    return this.#past.runs;
  }

  #causes(): Evidence['causes'] {
    const { version } = this.#wordings;
    if (this.#found?.version !== version) this.#found = { version, causes: findCauses(this.#wordings) };
    return this.#found.causes;
  }

  #mayHaveChanged(queue: Queue, state: JobState, failedRuns: number): boolean {
    const [size, last] = [queue.counts[state], this.#lastRead.get(`${state} ${queueKey(queue)}`)];
    if (!size || size !== last?.size) return size !== (last?.size ?? 0);
    // If requeued jobs have failed again, there are as many failed jobs as before. Only the workers' counters differ.
    if (failedRuns !== last.failedRuns) return true;
    const isInactive = (queue.unchangedSince ?? Infinity) < last.time + SETTLING_MS;
    return performance.now() - last.time >= (isInactive ? INACTIVE_MS : UNCHANGED_MS);
  }

  /**
   * Some lists are trimmed to a fixed length. This method sets `keptMs` for the jobs in those lists. A trimmed list has
   * no data from before its oldest job, so `keptMs` is set to the age of that oldest job.
   */
  #noteTrimming(ended: SeenJob[], now: number): void {
    const trimmed = ended.filter(({ ref }) => this.monitor.abilities(ref.layout).trimsHistory);
    for (const jobs of groupBy(trimmed, ({ ref }) => ref.listKey).values()) {
      const keptMs = now - lowest(jobs.map(({ endedAt }) => endedAt));
      for (const job of jobs) job.keptMs = keptMs;
    }
  }
}

function failedRunsByQueue(workers: Worker[]): Map<string, number> {
  const runs = new Map<string, number>();
  for (const { queues, totals } of workers)
    for (const name of queues) runs.set(name, (runs.get(name) ?? 0) + (totals?.failed ?? 0));
  return runs;
}
