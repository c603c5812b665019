// The sentences and the table that `rqtop history` and `rqtop report` print about a period.
import {
  formatClock,
  formatCount,
  formatDuration,
  formatUtc,
  plural,
  UNKNOWN,
} from '../../../util/format.js';
import type { Period, Steps } from './replay.js';
import { isRecorded, type Step } from './steps.js';

export const STEP_HEADERS = ['TIME', 'PENDING', 'OLDEST', 'RUNNING', 'FINISHED', 'FAILED', 'WORKERS'];
/** A table has at most this many steps, so that it fits on one screen. */
export const TABLE_STEPS = 30;
/** A period counts as fully recorded if at least this share of it was recorded. */
const NEARLY_ALL = 0.98;

export function describePeak({ summary, from, to }: Period): string[] {
  const { pending, oldestSeconds, finished, failed, estimated, recordedMs } = summary;
  const about = estimated ? 'About ' : '';
  const part =
    recordedMs < NEARLY_ALL * (to - from)
      ? ` Only ${formatDuration(recordedMs)} of these ${formatDuration(to - from)} were recorded.`
      : '';
  return [
    pending && pending.value > 0
      ? `The backlog peaked at ${plural(pending.value, 'pending job')}, at ${formatUtc(pending.time)}.`
      : pending && 'No job was pending in any sample.',
    oldestSeconds?.value &&
      `The longest wait was ${formatDuration(1000 * oldestSeconds.value)}, at ${formatUtc(oldestSeconds.time)}.`,
    recordedMs > 0 && `${about}${plural(finished, 'run')} finished and ${formatCount(failed)} failed.${part}`,
  ].filter((sentence) => typeof sentence === 'string');
}

/** Returns one row for each step. Steps in which nothing was recorded share one row, which says so. */
export function stepRows({ steps }: Steps): string[][] {
  const today = steps.at(-1)!.time;
  return steps.flatMap((step, index) => {
    const time = formatClock(step.time, today);
    if (isRecorded(step)) return [[time, ...figuresOf(step)]];
    return index === 0 || isRecorded(steps[index - 1]!) ? [[time, 'not recorded', '', '', '', '', '']] : [];
  });
}

function figuresOf({
  pending,
  oldestSeconds,
  running,
  finished,
  failed,
  workers,
  estimated,
}: Step): string[] {
  const runs = (count: number | undefined): string => (estimated && count ? '~' : '') + formatCount(count);
  const oldest =
    oldestSeconds === undefined ? UNKNOWN : pending === 0 ? '-' : formatDuration(1000 * oldestSeconds);
  return [
    formatCount(pending),
    oldest,
    formatCount(running),
    runs(finished),
    runs(failed),
    formatCount(workers),
  ];
}
