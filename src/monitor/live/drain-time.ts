/** The milliseconds until a queue is empty, or the reason why the queue is not shrinking. Undefined means unknown. */
export type DrainTime = number | (typeof NOT_DRAINING)[number] | undefined;

/** The reasons why a backlog is not draining, the most serious first. */
const NOT_DRAINING = ['held', 'no worker', 'suspended', 'growing', 'steady'] as const;
/**
 * A change in a queue's length is ignored if it is at most this many jobs. The length of a busy but healthy queue
 * varies by a job or two.
 */
export const WOBBLE = 2;
const SAMPLES = 30;
/**
 * A switch between growing and shrinking counts only after the queue has kept the new direction for this many polls.
 */
const TURN_SAMPLES = 5;

export interface Sample {
  time: number;
  pending: number;
}

export function drainTimeOf(history: Sample[]): DrainTime {
  const { pending } = history.at(-1)!;
  // These quick tests come first because, when there are many queues, most are empty or have not changed.
  if (pending === 0 || history.length < 3) return undefined;
  if (history.every((sample) => sample.pending === pending)) return 'steady';
  const samples = sinceLastTurn(sinceLastJump(history.slice(-SAMPLES)));
  const [first, last] = [samples[0]!, samples.at(-1)!];
  if (samples.length < 3) return undefined;
  const drained = first.pending - last.pending;
  if (drained >= -WOBBLE && drained <= 0) return 'steady';
  return drained < 0 ? 'growing' : (last.pending * (last.time - first.time)) / drained;
}

/** Combines the drain times of several queues. The slowest queue decides when all the queues are empty. */
export function worstOf(drainTimes: DrainTime[]): DrainTime {
  const times = drainTimes.filter((drainTime) => typeof drainTime === 'number');
  return (
    NOT_DRAINING.find((reason) => drainTimes.includes(reason)) ??
    (times.length === drainTimes.length ? Math.max(...times) : undefined)
  );
}

/**
 * Drops the samples from before the last sudden jump in the queue's length. A bulk requeue or cancel causes such a
 * jump, and is not a trend.
 */
function sinceLastJump(samples: Sample[]): Sample[] {
  const steps = samples.slice(1).map((sample, index) => Math.abs(sample.pending - samples[index]!.pending));
  const typical = steps.toSorted((a, b) => a - b)[Math.floor((steps.length - 1) / 2)] ?? 0;
  return samples.slice(steps.findLastIndex((step) => step > 20 + 10 * typical) + 1);
}

function sinceLastTurn(samples: Sample[]): Sample[] {
  const sizes = samples.map(({ pending }) => pending);
  const turns = [Math.max(...sizes), Math.min(...sizes)].map((extreme) => sizes.indexOf(extreme));
  return samples.slice(Math.max(0, ...turns.filter((index) => index <= sizes.length - TURN_SAMPLES)));
}
