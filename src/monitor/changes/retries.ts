// Detects `retry-storm`: many runs of a function fail, and the jobs wait for a retry. RQ stores no error for a run that
// will be retried, so these jobs are not in any list of failed jobs.
import { groupBy, lowest } from '../../util/collections.js';
import { HOUR_MS } from '../../util/time.js';
import { type Change, countOf, type Evidence, eventsOf, healthyDuring, UNEXPLAINED } from './evidence.js';
import { burstOf, endOf, strongestBurst } from './statistics.js';

/**
 * Some retries are normal. A retry storm is reported only if at least `FEWEST_WAITING` jobs of a function wait for a
 * retry, and the fraction of the function's runs that fail is at least `SMALLEST_SHARE`.
 */
const FEWEST_WAITING = 20;
const SMALLEST_SHARE = 0.1;

export function retryStorms(evidence: Evidence): Change[] {
  const { jobs, from, now } = evidence;
  const retries = [...jobs.scheduled, ...jobs.pending].filter(({ retry }) => retry);
  return [...groupBy(retries, ({ func }) => func)].flatMap(([func, waiting]): Change[] => {
    const runs = eventsOf(waiting, ({ endedAt }) => endedAt).filter(({ time }) => time >= from);
    if (runs.length < FEWEST_WAITING) return [];
    // Each retried job has a time of its first failure. The storm starts where these times are closest together. So a
    // few older retries cannot make the storm seem older than it is.
    const events = eventsOf(waiting, ({ retry }) => retry?.firstFailedAt);
    const { since } = strongestBurst(events, 1 / HOUR_MS) ?? burstOf(events);
    const until = endOf(burstOf(runs), now);
    const healthy = healthyDuring(evidence.jobs.finished, [func], since, until);

    // A finished job can expire from Redis while a job that failed at the same time still waits for its retry. For a
    // fair comparison, failed runs are counted only in the period for which finished jobs are still known.
    const known = lowest(jobs.finished.filter((job) => job.func === func).map(({ endedAt }) => endedAt));
    const failed = countOf(runs.filter(({ time }) => healthy.length === 0 || time >= known));
    const finished = countOf(healthy);
    if (failed < SMALLEST_SHARE * (failed + finished)) return [];

    const [own] = [...groupBy(waiting, ({ ref }) => ref.state).values()].sort(
      (a, b) => countOf(b) - countOf(a),
    );
    return [
      {
        ...UNEXPLAINED,
        ...{ code: 'retry-storm', since, until, healthy, events, finished },
        jobs: own!,
        state: own![0]!.ref.state,
        functions: [func],
      },
    ];
  });
}
