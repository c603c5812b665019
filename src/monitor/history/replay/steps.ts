// Sums up the samples of a period in steps of equal length, for the charts and tables of the timeline.
import type { Sample } from './recordings.js';

/** The figures of one step. A figure is undefined if it was not recorded, or could not be read. */
export interface Step {
  /** The start of the step. */
  time: number;
  /** The highest number of pending jobs during the step. `running` and `oldestSeconds` are the highest values too. */
  pending?: number | undefined;
  running?: number | undefined;
  oldestSeconds?: number | undefined;
  /** The lowest number of workers during the step, so that a short loss of workers is not hidden. */
  workers?: number | undefined;
  /** The number of runs that finished during the recorded part of the step. */
  finished?: number | undefined;
  failed?: number | undefined;
  /** For how long runs were counted during the step. */
  countedMs: number;
  /** True if `finished` and `failed` may not be exact. */
  estimated: boolean;
}

/** A sample counts for a single step unless its period is longer than this many steps. */
const LONGEST_UNSPLIT = 1.5;

/** The first step begins at `from`, and the last step contains `to`. */
export function stepsOf(samples: Sample[], from: number, to: number, stepMs: number): Step[] {
  const indexOf = (time: number): number => Math.floor((time - from) / stepMs);
  const steps = Array.from({ length: indexOf(to) + 1 }, (_, index): Step => ({
    time: from + index * stepMs,
    countedMs: 0,
    estimated: false,
  }));
  const hasOwnSample = new Set<Step>();
  samples.forEach((sample, index) => {
    const own = steps[indexOf(sample.time)];
    if (own) addGauges(own, sample, hasOwnSample.has(own) ? own : {});
    if (own) hasOwnSample.add(own);
    const lengthMs = sample.time - sample.from;
    if (lengthMs <= LONGEST_UNSPLIT * stepMs) addRuns(steps[indexOf(sample.from + lengthMs / 2)], sample, 1);
    for (let at = Math.max(0, indexOf(sample.from)); at <= indexOf(sample.time) && at < steps.length; at++) {
      const step = steps[at]!;
      // A step between two samples has no sample of its own. The earlier sample is the last thing known about it.
      const earlier = samples[index - 1] ?? sample;
      if (!hasOwnSample.has(step) && (earlier === sample || earlier.time === sample.from))
        addGauges(step, earlier, {});
      const overlapMs = Math.min(sample.time, step.time + stepMs) - Math.max(sample.from, step.time);
      if (lengthMs > LONGEST_UNSPLIT * stepMs && overlapMs > 0) addRuns(step, sample, overlapMs / lengthMs);
    }
  });
  return steps;
}

function addGauges(step: Step, sample: Sample, known: Partial<Step>): void {
  const pick = (
    choose: typeof Math.max,
    old: number | undefined,
    value: number | null,
  ): number | undefined => (typeof value === 'number' ? choose(old ?? value, value) : old);
  step.pending = pick(Math.max, known.pending, sample.pending);
  step.running = pick(Math.max, known.running, sample.running);
  step.oldestSeconds = pick(Math.max, known.oldestSeconds, sample.oldestSeconds);
  step.workers = pick(Math.min, known.workers, sample.workers);
}

function addRuns(step: Step | undefined, sample: Sample, share: number): void {
  if (!step || typeof sample.finished !== 'number' || typeof sample.failed !== 'number') return;
  step.finished = (step.finished ?? 0) + share * sample.finished;
  step.failed = (step.failed ?? 0) + share * sample.failed;
  step.countedMs += share * (sample.time - sample.from);
  step.estimated ||= share < 1 || sample.estimated === true;
}

/** Returns the runs per second in the recorded part of a step. */
export function rateOf(step: Step, count: 'finished' | 'failed'): number | undefined {
  const runs = step[count];
  return runs === undefined || step.countedMs <= 0 ? undefined : (1000 * runs) / step.countedMs;
}

export function isRecorded({ pending, running, workers, finished }: Step): boolean {
  return (pending ?? running ?? workers ?? finished) !== undefined;
}

/** The worst moments of a period, and its totals. */
export interface Summary {
  pending: Peak | undefined;
  oldestSeconds: Peak | undefined;
  finished: number;
  failed: number;
  estimated: boolean;
  recordedMs: number;
}

interface Peak {
  value: number;
  time: number;
}

export function summaryOf(samples: Sample[]): Summary {
  const summary: Summary = {
    ...{ pending: undefined, oldestSeconds: undefined },
    ...{ finished: 0, failed: 0, estimated: false, recordedMs: 0 },
  };
  for (const sample of samples) {
    for (const figure of ['pending', 'oldestSeconds'] as const) {
      const value = sample[figure];
      if (typeof value === 'number' && value > (summary[figure]?.value ?? -1))
        summary[figure] = { value, time: sample.time };
    }
    summary.finished += sample.finished ?? 0;
    summary.failed += sample.failed ?? 0;
    summary.estimated ||= sample.estimated === true;
    summary.recordedMs += sample.time - sample.from;
  }
  return summary;
}
