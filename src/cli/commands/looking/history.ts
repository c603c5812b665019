import { HOW_TO_RECORD, inSteps, type Period, type Replay } from '../../../monitor/history/replay/replay.js';
import type { Step } from '../../../monitor/history/replay/steps.js';
import {
  describePeak,
  STEP_HEADERS,
  stepRows,
  TABLE_STEPS,
} from '../../../monitor/history/replay/wording.js';
import { formatClock, formatDuration, formatUtc, isoTime } from '../../../util/format.js';
import { UsageProblem } from '../../../util/problem.js';
import { HOUR_MS } from '../../../util/time.js';
import { type Command, EXIT } from '../../command.js';
import { theOneMonitor } from '../../connect.js';
import { type Flags, HISTORY_FLAGS, SERVER_FLAGS } from '../../input/flags.js';
import { print, printJson, printTable, tell } from '../../output/print.js';
import { replayOf } from '../../replay.js';

const DEFAULT_SPAN_MS = 24 * HOUR_MS;
const JSON_STEPS = 1000;
/** A step counts as fully recorded if its runs were counted for at least this share of its length. */
const MOSTLY = 0.8;

export const history: Command = {
  name: 'history',
  group: 'looking',
  usage: '[--since TIME] [--until TIME]',
  summary: 'Show the recorded past. It works without Redis',
  flags: ['since', 'until', 'queue', 'json', ...SERVER_FLAGS, ...HISTORY_FLAGS],
  async run(_args, flags) {
    const monitor = await theOneMonitor(flags, false);
    const replay = replayOf(monitor);
    const period = periodFor(replay, flags, Date.now());
    const { from, to, samples, events } = period;
    if (flags.json) await printJson(historyJson(period));
    else if (samples.length + events.length > 0) await printPeriod(period);
    if (samples.length === 0) {
      const last = replay.sampleBeside(Infinity, -1);
      const advice = last
        ? `The last sample is from ${formatUtc(last)}.`
        : `${monitor.history!.root} has no history of that server. ${HOW_TO_RECORD}`;
      tell(
        `No sample of ${monitor.title} was recorded from ${formatUtc(from)} to ${formatUtc(to)}. ${advice}`,
      );
    }
    tell(...period.notes, ...replay.takeWarning());
    return EXIT.done;
  },
};

/** Reads the period from --since to --until. Without --since, it is the part of the last day that has a recording. */
export function periodFor(replay: Replay, { since, until }: Flags, now: number): Period {
  // The history has the times of Redis's clock, which may be ahead of this host's clock.
  const to = until?.(now) ?? Math.max(now, replay.sampleBeside(now + HOUR_MS, -1) ?? now);
  const from = since?.(now) ?? to - DEFAULT_SPAN_MS;
  if (from > to)
    throw new UsageProblem(
      `--since (${formatUtc(from)}) must be earlier than --until (${formatUtc(to)}). A time of day that has not come yet means yesterday. Leave out --until to end the period now.`,
    );
  const period = replay.period(from, to);
  if (since) return period;
  const start = Math.min(period.samples[0]?.from ?? from, period.events[0]?.time ?? to);
  // A shorter period is read again, because -q applies only to short periods.
  return start > from ? replay.period(start, to) : period;
}

async function printPeriod(period: Period): Promise<void> {
  const { from, to, samples, events } = period;
  const steps = inSteps(period, TABLE_STEPS, true);
  await print([
    `From ${formatUtc(from)} to ${formatUtc(to)}, in steps of ${formatDuration(steps.stepMs)}.`,
    '',
  ]);
  if (samples.length > 0) await printTable(STEP_HEADERS, stepRows(steps), STEP_HEADERS.slice(1), true);
  await print([
    ...(samples.length > 0 ? ['', ...describePeak(period)] : []),
    ...(events.length > 0
      ? ['', ...events.map(({ time, message }) => `${formatClock(time, to)}  ${message}`)]
      : []),
  ]);
}

function historyJson(period: Period): object {
  const { stepMs, steps } = inSteps(period, JSON_STEPS, true);
  const whole = (value: number | undefined): number | null =>
    value === undefined ? null : Math.round(value);
  const stepJson = (step: Step): object => ({
    time: isoTime(step.time),
    ...{ pending: whole(step.pending), running: whole(step.running) },
    ...{ finished: whole(step.finished), failed: whole(step.failed) },
    ...{ workers: whole(step.workers), oldestSeconds: whole(step.oldestSeconds) },
    estimated: step.finished !== undefined && (step.estimated || step.countedMs < MOSTLY * stepMs),
  });
  return {
    step: stepMs / 1000,
    samples: steps.map(stepJson),
    events: period.events.map(({ time, kind, message, code }) => ({
      time: isoTime(time),
      kind,
      message,
      code,
    })),
  };
}
