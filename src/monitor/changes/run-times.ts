// Detects `slow-function`: a function's run time has suddenly increased. The search for the increase uses the
// logarithms of the run times, so the search compares ratios and not differences.
import { mean, median } from 'simple-statistics';
import { groupBy, lowest } from '../../util/collections.js';
import { MINUTE_MS } from '../../util/time.js';
import {
  type Change,
  earliestStart,
  type Evidence,
  eventsOf,
  type SeenJob,
  UNEXPLAINED,
} from './evidence.js';
import { contrastOf, CONVINCING, FAR, strongestStep } from './statistics.js';

/**
 * A function counts as slower only if its run time has grown by at least this much. A busy host can cause shorter
 * delays, and those delays do no harm.
 */
const SMALLEST_DELAY_MS = 100;

interface Run {
  /** Undefined for a run that is known only from the history. */
  job?: SeenJob;
  time: number;
  ms: number;
}

interface Step {
  index: number;
  beforeMs: number;
  afterMs: number;
  /** A run that takes longer than this is a slow one. */
  limitMs: number;
}

export function slowFunctions({ jobs, now, from, pastRuns }: Evidence): Change[] {
  const running = groupBy(jobs.started, ({ func }) => func);
  return [...groupBy(jobs.finished, ({ func }) => func)].flatMap(([func, finished]): Change[] => {
    const ended = runsOf(finished, now);
    if (ended.length === 0) return [];
    // A job that is still running counts as slow only if it has already run far longer than the function's finished
    // jobs. The job must also have run for a minute, because a pause of a few seconds delays all running jobs at once.
    const overdueMs = Math.max(MINUTE_MS, FAR * median(ended.map(({ ms }) => ms)));
    const overdue = runsOf(running.get(func) ?? [], now).filter(({ ms }) => ms > overdueMs);
    // Redis keeps finished jobs for only a few minutes. The history adds the runs from before that time.
    const past: Run[] = pastRuns.get(func)?.filter(({ time }) => time < ended[0]!.time) ?? [];
    const runs = [...past, ...ended, ...overdue].sort((a, b) => a.time - b.time);
    const step = stepUp(runs);
    if (!step) return [];

    const later = runs.slice(step.index);
    // Look for the end of the slow period. With the runs in reverse order, a return to normal speed looks like an
    // increase in run time, so `stepUp` can find it.
    const recovery = stepUp(later.toReversed());
    const during = recovery && recovery.beforeMs <= step.limitMs ? later.slice(0, -recovery.index) : later;
    const slow = during.filter(({ ms }) => ms > step.limitMs);
    // If Redis no longer has any of the slow runs, there are no jobs to show. The timeline has that incident.
    const slowJobs = jobsOf(slow);
    if (slowJobs.length === 0) return [];
    const [since, until] = [slow[0]!.time, during === later ? undefined : slowJobs.at(-1)!.endedAt];
    if (since < earliestStart({ from }) || (until ?? now) < from) return [];
    const firstEnd = lowest(slowJobs.map(({ endedAt }) => endedAt));
    const own = finished.filter(({ endedAt = 0 }) => endedAt >= firstEnd && endedAt <= (until ?? endedAt));
    return [
      {
        ...UNEXPLAINED,
        ...{ code: 'slow-function', since, until, beforeMs: step.beforeMs },
        afterMs: median(slow.map(({ ms }) => ms)),
        jobs: own.length > 0 ? own : running.get(func)!,
        state: own.length > 0 ? 'finished' : 'started',
        functions: [func],
        healthy: jobsOf(during.filter(({ ms }) => ms <= step.limitMs)),
        events: runs.map(({ time, ms }) => ({ time, weight: ms })),
      },
    ];
  });
}

function jobsOf(runs: Run[]): SeenJob[] {
  return runs.flatMap(({ job }) => job ?? []);
}

function runsOf(jobs: SeenJob[], now: number): Run[] {
  return eventsOf(jobs, ({ startedAt }) => startedAt).map(({ job, time }) => ({
    job,
    time,
    ms: Math.max(1, (job.endedAt ?? now) - time),
  }));
}

/**
 * Finds the point at which the run times most clearly increase. To confirm the increase, this function compares the
 * fraction of slow runs before and after that point. These fractions do not depend on how long the slowest runs took,
 * so a few extremely slow runs are not enough to confirm an increase.
 */
function stepUp(runs: Run[]): Step | undefined {
  const times = runs.map(({ ms }) => ms);
  const index = strongestStep(times.map(Math.log));
  if (index === undefined) return undefined;
  const [before, after] = [times.slice(0, index), times.slice(index)];
  const [beforeMs, afterMs] = [median(before), median(after)];
  // Both the median and the mean are checked. If only some runs have become slow, such as the runs on one host, the
  // mean grows but the median does not.
  const hasGrown = (average: (values: number[]) => number): boolean =>
    average(after) >= Math.max(FAR * average(before), average(before) + SMALLEST_DELAY_MS);
  if (!hasGrown(median) && !hasGrown(mean)) return undefined;
  const limitMs = hasGrown(median) ? Math.sqrt(beforeMs * afterMs) : FAR * beforeMs;
  const slowAmong = (values: number[]): [number, number] => [
    values.filter((ms) => ms > limitMs).length,
    values.length,
  ];
  return contrastOf(slowAmong(after), slowAmong(before)) >= CONVINCING
    ? { index, beforeMs, afterMs, limitMs }
    : undefined;
}
