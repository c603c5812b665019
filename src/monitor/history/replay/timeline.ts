// Chooses the period that the console's timeline shows, and the time that the keys [ and ] lead to.
import { Problem } from '../../../util/problem.js';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../../util/time.js';
import type { TimelineEvent } from './events.js';
import { HOW_TO_RECORD, inSteps, type Moment, type Replay, type Steps } from './replay.js';

/** The lengths of the period that the user can zoom to. */
export const SPANS_MS = [
  ...[1, 5, 15].map((minutes) => minutes * MINUTE_MS),
  ...[1, 3, 12].map((hours) => hours * HOUR_MS),
  ...[1, 3, 7, 14, 30, 90].map((days) => days * DAY_MS),
];
const USUAL_SPAN_MS = 3 * HOUR_MS;

export interface TimelineRequest {
  /** The length of the period. If it is undefined, the length is chosen to fit what was recorded. */
  spanMs?: number | undefined;
  /** The end of the period. If both `end` and `around` are undefined, the period ends now. */
  end?: number | undefined;
  /** A time that must be in the middle of the period, if the present allows it. */
  around?: number | undefined;
  /** The largest number of steps that fit on the screen. */
  columns: number;
}

export interface Timeline extends Steps {
  from: number;
  to: number;
  spanMs: number;
  /** True if the period ends at the present, and so moves with time. */
  followsNow: boolean;
  events: TimelineEvent[];
  lastSampleAt: number | undefined;
  notes: string[];
}

export function readTimeline(replay: Replay, request: TimelineRequest, now: number): Timeline {
  const { around, end, columns } = request;
  const spanMs = request.spanMs ?? fittingSpan(replay, around, now);
  const to = Math.min(now, end ?? (around ?? now) + spanMs / 2);
  const period = replay.period(to - spanMs, to);
  const { from, events, notes, samples } = period;
  return {
    ...{ from, to, spanMs, events, notes, followsNow: to === now, lastSampleAt: samples.at(-1)?.time },
    ...inSteps(period, columns, false),
  };
}

/** Returns three hours, or less if the recording is shorter, or more if the last recording is older. */
function fittingSpan(replay: Replay, around: number | undefined, now: number): number {
  const [first = now, last = now] = [replay.sampleBeside(0, 1), replay.sampleBeside(Infinity, -1)];
  const firstEvent =
    now - first < USUAL_SPAN_MS ? replay.period(now - USUAL_SPAN_MS, now).events[0]?.time : first;
  const recordedMs = now - Math.min(first, firstEvent ?? first);
  const neededMs = Math.max(
    Math.min(USUAL_SPAN_MS, recordedMs),
    around === undefined ? 1.2 * (now - last) : 0,
  );
  return SPANS_MS.slice(1).find((spanMs) => spanMs >= neededMs) ?? SPANS_MS.at(-1)!;
}

/**
 * Returns the recorded moment for a move from the time `from` towards the time `wanted`. A gap is skipped. Returns
 * undefined if the move goes forward and no later sample exists.
 */
export function momentTowards(replay: Replay, from: number, wanted: number): Moment | undefined {
  const side = wanted > from ? 1 : -1;
  // Samples are taken a little after each round time, so the nearest sample is the best one, on either side.
  const beyond = [replay.sampleBeside(wanted + 1, -1), replay.sampleBeside(wanted, 1)]
    .filter((time): time is number => time !== undefined && side * (time - from) > 0)
    .sort((a, b) => Math.abs(a - wanted) - Math.abs(b - wanted));
  if (beyond.length > 0) return replay.moment(beyond[0]!);
  if (side > 0) return undefined;
  throw new Problem(`Nothing earlier was recorded. ${HOW_TO_RECORD}`);
}
