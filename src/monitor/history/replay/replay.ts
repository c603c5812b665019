// Answers questions about the past from the history files. Nothing here needs Redis.
import { homeQueueOf } from '../../../model/held.portable.js';
import { lowest } from '../../../util/collections.js';
import { formatList, formatUtc } from '../../../util/format.js';
import { Problem } from '../../../util/problem.js';
import { globTest } from '../../../util/text.js';
import { HOUR_MS, MINUTE_MS } from '../../../util/time.js';
import { Rates, type RateReading } from '../../live/rates.js';
import { RunTotals } from '../../live/run-totals.js';
import { DEFAULT_WINDOW_MS, type Top } from '../../top/load.js';
import type { Grouping } from '../../top/rows.js';
import type { HistoryFolder } from '../files/folder.js';
import { type ActionLine, BACKFILL_MS, type RunsLine } from '../files/format.js';
import { HistoryReader } from '../files/reader.js';
import { gaugesOf, type Snapshot } from '../snapshot.js';
import { actionsOf, eventsOf, type TimelineEvent } from './events.js';
import { readRecorded, type Sample } from './recordings.js';
import { causesOf, type PastCause, readRuns } from './runs.js';
import { snapshotsOf } from './snapshots.js';
import { type Step, stepsOf, type Summary, summaryOf } from './steps.js';
import { topByJobs, topByWorkers } from './top.js';

export const NO_HISTORY =
  'History is turned off. Leave out --no-history, or remove `history = false` from the config file.';
export const HOW_TO_RECORD = 'To record, run `rqtop record` or keep a console open.';

/** Round lengths for a step, in seconds. */
const ROUND_STEPS = [
  1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400,
];
/** Figures for only some queues need the detail files, which are too slow to read for a longer period than this. */
const LONGEST_NARROWED_MS = 12 * HOUR_MS;
/** The rates in the header, and the time until each queue is empty, come from this many samples. */
const RECENT_SAMPLES = 30;

/** Everything that was recorded in a period. */
export interface Period {
  from: number;
  to: number;
  samples: Sample[];
  events: TimelineEvent[];
  actions: ActionLine[];
  summary: Summary;
  /** Sentences about what the figures leave out or include against expectation. */
  notes: string[];
}

export interface Steps {
  stepMs: number;
  steps: Step[];
}

/** What the console showed at one time. */
export interface Moment extends Snapshot {
  rates: RateReading;
  /** The causes of the failures in the period that `tops` cover. */
  causes: PastCause[];
  tops: Record<Grouping, Top>;
  notes: string[];
}

export class Replay {
  readonly #reader: HistoryReader;
  /** Whether `-q` includes a queue. Undefined if `-q` was not given. */
  readonly #covers: ((queue: string) => boolean) | undefined;
  #hasWarned = false;

  constructor(folder: HistoryFolder | undefined) {
    if (!folder) throw new Problem(NO_HISTORY);
    this.#reader = new HistoryReader(folder);
    const { queues } = folder.header;
    const tests = queues.map(globTest);
    const isNamed = (name: string): boolean => queues.includes(name) || tests.some((test) => test(name));
    this.#covers = queues.length > 0 ? (name) => isNamed(name) || isNamed(homeQueueOf(name)) : undefined;
  }

  /** Returns the warning about files that could not be read. The warning is returned only once. */
  takeWarning(): string[] {
    const { warning } = this.#reader;
    if (!warning || this.#hasWarned) return [];
    this.#hasWarned = true;
    return [warning];
  }

  period(from: number, to: number): Period {
    // A recorder notes some events only after they have happened, so the files of a later hour are read too.
    const recorded = readRecorded(this.#reader, from, to + BACKFILL_MS);
    // A sample is taken a moment after a round time, so its runs belong to the period that has most of its interval.
    const middleOf = (sample: Sample): number => (sample.from + sample.time) / 2;
    const within = recorded.samples
      .filter((sample) => sample.time >= from && middleOf(sample) <= to)
      .map((sample) =>
        middleOf(sample) < from ? { ...sample, from: sample.time, finished: null, failed: null } : sample,
      );
    const narrows = this.#covers !== undefined && to - from <= LONGEST_NARROWED_MS;
    const { samples, hasQueues } = narrows ? this.#narrowed(within) : { samples: within, hasQueues: true };
    return {
      ...{ from, to, samples, summary: summaryOf(samples) },
      events: eventsOf(recorded.events, from, to, this.#covers),
      actions: actionsOf(recorded.events).filter(({ time }) => time >= from && time <= to),
      notes: hasQueues ? this.#notesOn(samples) : [this.#noSuchQueue()],
    };
  }

  causes({ from, to, samples }: Period): PastCause[] {
    return causesOf(this.#runs(from, Math.max(to, samples.at(-1)?.time ?? to)));
  }

  /** Returns the time of the last sample before `time` (`side` is -1), or of the first sample after it (1). */
  sampleBeside(time: number, side: -1 | 1): number | undefined {
    return this.#beside(time, side)?.time;
  }

  /** Returns the state at `time`. Throws if that time is in a gap. The runs cover the `windowMs` before that time. */
  moment(time: number, windowMs = DEFAULT_WINDOW_MS): Moment {
    const sample = this.#sampleAt(time);
    const start = sample.time - windowMs;
    const window = readRecorded(this.#reader, start, sample.time).samples.filter(
      (other) => other.time > start && other.time < sample.time,
    );
    window.push(sample);
    // A long window has too many samples to rebuild. The workers' counters need only some of the older samples.
    const stride = Math.ceil(window.length / (RECENT_SAMPLES / 2));
    const chosen = window.filter(
      (_, index) => index % stride === 0 || index >= window.length - RECENT_SAMPLES,
    );
    const snapshots = [...snapshotsOf(this.#reader, chosen, this.#covers)]
      .map(([, snapshot]) => snapshot)
      .sort((a, b) => a.overview.now - b.overview.now);
    const snapshot = snapshots.at(-1);
    if (snapshot?.overview.now !== sample.time)
      throw new Problem(`The sample of ${formatUtc(sample.time)} is damaged or missing. Try another time.`);

    if (this.#covers && snapshot.overview.queues.length === 0) throw new Problem(this.#noSuchQueue());

    const rates = new Rates();
    const reading = snapshots
      .slice(-RECENT_SAMPLES)
      .map(({ overview }) => rates.observe(overview))
      .at(-1)!;
    const runs = this.#runs(start, sample.time);
    const from = Math.max(start, lowest([window[0]!.from, ...runs.map(({ minute }) => minute)]));
    const period = { from, snapshot, runs, summary: summaryOf(this.#covers ? [] : window) };
    return {
      ...snapshot,
      rates: reading,
      causes: causesOf(runs),
      tops: {
        ...{ function: topByJobs('function', period), queue: topByJobs('queue', period) },
        ...{ worker: topByWorkers('worker', snapshots), host: topByWorkers('host', snapshots) },
      },
      notes: sample.queues.length > 0 ? this.#notesOn([sample]) : [],
    };
  }

  /** Returns the first state that shows the event at `time`. If a gap follows the event, returns the state before it. */
  momentAfter(time: number): Moment {
    const next = this.#beside(time - 1, 1);
    return this.moment(next && next.from <= time ? next.time : time);
  }

  #runs(from: number, to: number): RunsLine[] {
    const covers = this.#covers;
    const lines = readRuns(this.#reader, from, to);
    if (!covers) return lines;
    return lines.map((line) => {
      const functions = line.functions.filter(([, queue]) => covers(queue));
      const hasFailed = (name: string): boolean =>
        functions.some(([func, , , failed]) => func === name && failed > 0);
      return { ...line, functions, causes: line.causes.filter(([, , , func]) => hasFailed(func)) };
    });
  }

  #beside(time: number, side: -1 | 1): Sample | undefined {
    const hours = [...new Set(this.#reader.files('timeline').map(({ hour }) => hour))];
    for (const hour of side > 0 ? hours : hours.reverse()) {
      if (side > 0 ? hour + HOUR_MS <= time : hour > time) continue;
      const beyond = readRecorded(this.#reader, hour, hour).samples.filter(
        (sample) => side * (sample.time - time) > 0,
      );
      if (beyond.length > 0) return beyond.at(side > 0 ? 0 : -1);
    }
    return undefined;
  }

  #sampleAt(time: number): Sample {
    // rqtop prints times in whole seconds. If such a time is typed again, it must lead to the same sample.
    const end = Math.floor(time) + (time % 1000 === 0 ? 1000 : 1);
    const [before, after] = [this.#beside(end, -1), this.#beside(end - 1, 1)];
    const isNear = (sample: Sample): boolean =>
      Math.abs(sample.time - time) <= Math.max(2 * sample.every, 3000);
    if (before && (isNear(before) || (after && after.from <= time))) return before;
    if (after && isNear(after)) return after;
    const nearest = [before, after].flatMap((sample) => (sample ? formatUtc(sample.time) : []));
    const { root, header } = this.#reader.folder;
    throw new Problem(
      nearest.length > 0
        ? `Nothing was recorded at ${formatUtc(time)}. The nearest ${nearest.length > 1 ? 'samples are' : 'sample is'} from ${nearest.join(' and ')}.`
        : `${root} has no history of ${header.server}. ${HOW_TO_RECORD}`,
    );
  }

  /** Replaces the totals of all queues with the totals of the queues that `-q` names. */
  #narrowed(samples: Sample[]): { samples: Sample[]; hasQueues: boolean } {
    const [totals, covers, { queues }] = [new RunTotals(), this.#covers!, this.#reader.folder.header];
    const whole = samples.filter((sample) => sample.queues.length === 0);
    const lines = whole.length > 0 ? this.#runs(whole[0]!.from - MINUTE_MS, whole.at(-1)!.time) : [];
    lines.sort((a, b) => a.time - b.time);
    let [hasQueues, next] = [whole.length === 0, 0];
    const narrowed: Sample[] = [];
    for (const [sample, { overview }] of snapshotsOf(this.#reader, whole, covers)) {
      hasQueues ||= overview.queues.length > 0;
      const [byWorkers, byJobs] = [
        totals.add(overview.runCounters, overview.now),
        { finished: 0, failed: 0 },
      ];
      for (; (lines[next]?.time ?? Infinity) <= sample.time; next++) {
        const { minute, functions } = lines[next]!;
        // When recording starts, older jobs are counted too. Those did not end in this sample's interval.
        for (const [, , finished, failed] of minute + 2 * MINUTE_MS > sample.from ? functions : []) {
          byJobs.finished += finished;
          byJobs.failed += failed;
        }
      }
      // A worker counts the runs of all its queues together. If it serves other queues too, only the jobs can be counted.
      const isAlone =
        overview.workers.length > 0 && overview.workers.every((worker) => worker.queues.every(covers));
      const runs = isAlone && narrowed.length > 0 ? byWorkers : byJobs;
      const counts = sample.finished === null ? {} : { finished: runs.finished, failed: runs.failed };
      narrowed.push({ ...sample, ...gaugesOf(overview), ...counts, queues, estimated: true });
    }
    const own = samples.filter((sample) => sample.queues.length > 0);
    return { samples: [...narrowed, ...own].sort((a, b) => a.time - b.time), hasQueues };
  }

  #noSuchQueue(): string {
    return `No queue that matches ${formatList(this.#reader.folder.header.queues)} was recorded then.`;
  }

  #notesOn(samples: Sample[]): string[] {
    const asked = this.#reader.folder.header.queues.join();
    const other = [...new Set(samples.map(({ queues }) => queues))].find((queues) => queues.join() !== asked);
    if (!other) return [];
    return other.length > 0
      ? [`A recorder with -q took these samples, so some of them cover only ${formatList(other)}.`]
      : ['The figures cover all queues. -q applies only to periods of up to 12 hours.'];
  }
}

/**
 * Splits a period into at most `most` steps. A step is never shorter than the time between two samples. With `round`,
 * a step has a round length, such as five minutes.
 */
export function inSteps({ from, to, samples }: Period, most: number, round: boolean): Steps {
  const every = Math.max(1000, samples.at(-1)?.every ?? 0);
  const least = Math.max(every, (to - from) / (most - 1));
  const roundMs = round && ROUND_STEPS.map((seconds) => 1000 * seconds).find((ms) => ms >= least);
  const stepMs = roundMs || Math.ceil(least / every) * every;
  return {
    stepMs,
    steps: stepsOf(samples, Math.floor(from / stepMs) * stepMs, Math.max(from, to - 1), stepMs),
  };
}
