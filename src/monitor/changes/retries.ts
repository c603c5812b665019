// Detects `retry-storm`. RQ stores no error for a run that will be retried, so these runs are in no list of failures.
import { groupBy, lowest } from '../../util/collections.js';
import { HOUR_MS } from '../../util/time.js';
import { type Change, countOf, type Evidence, eventsOf, healthyDuring, UNEXPLAINED } from './evidence.js';
import { burstOf, endOf, strongestBurst } from './statistics.js';

/** Some retries are normal. A storm has at least this many waiting jobs, and fails this share of the function's runs. */
const FEWEST_WAITING = 20;
const SMALLEST_SHARE = 0.1;

export function retryStorms(evidence: Evidence): Change[] {
  const { jobs, from, now } = evidence;
  const retries = [...jobs.scheduled, ...jobs.pending].filter(({ retry }) => retry);
  return [...groupBy(retries, ({ func }) => func)].flatMap(([func, waiting]): Change[] => {
    const runs = eventsOf(waiting, ({ endedAt }) => endedAt).filter(({ time }) => time >= from);
    if (runs.length < FEWEST_WAITING) return [];
    // A few older retries must not move the start, so the start is taken from the densest period.
    const events = eventsOf(waiting, ({ retry }) => retry?.firstFailedAt);
    const { since } = strongestBurst(events, 1 / HOUR_MS) ?? burstOf(events);
    const until = endOf(burstOf(runs), now);
    const healthy = healthyDuring(evidence.jobs.finished, [func], since, until);

    // Finished jobs expire sooner than retries come due, so both are counted only where finished jobs are still known.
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
