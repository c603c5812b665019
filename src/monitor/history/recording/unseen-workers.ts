// Reads the counters of runs that a poll would miss. A poll sees only the workers that are registered at that moment,
// but a worker can start, run jobs and exit between two polls.
import type { RunCounter } from '../../../backends/backend.js';
import { MINUTE_MS } from '../../../util/time.js';
import type { Monitor } from '../../monitor.js';
import type { EndedJobs } from './ended-runs.js';

/** RQ keeps the record of a worker for this long after the worker has exited. */
const KEPT_MS = MINUTE_MS;
const SCAN_EVERY_MS = 5000;
/** RQ gives a worker a random name like this one, unless the worker was started with `--name`. */
const RANDOM_NAME = /^[\da-f]{32}$/;

export class UnseenWorkers {
  /** For each worker with a chosen name: its number of runs, and when that number last changed. */
  readonly #activity = new Map<string, { runs: number; changedAt: number }>();
  #scannedAt = -Infinity;

  constructor(private readonly monitor: Monitor) {}

  /**
   * Reads the workers that are not registered any more. rqtop learns their names in two ways. The jobs that have just
   * ended name their workers. If those jobs leave nothing in Redis, a short scan finds the workers' records.
   * `isLast` is true for the last sample of a recording, which cannot leave the scan to a later one.
   */
  async read({ now, jobs }: EndedJobs, isLast = false): Promise<RunCounter[]> {
    const { backends, latest } = this.monitor;
    const named = new Set<string>();
    const from = now - KEPT_MS;
    for (const ended of [jobs.finished, jobs.failed])
      ended.forEach(({ worker, endedAt = 0 }) => worker && endedAt > from && named.add(worker));
    const registered = new Set(latest!.allWorkers.map(({ name }) => name));
    const scans = isLast || now - this.#scannedAt >= SCAN_EVERY_MS;
    if (scans) this.#scannedAt = now;
    const counters = backends.map(async (backend) => {
      const names = new Set([...named, ...((scans && (await backend.scanWorkers?.())) || [])]);
      return backend.runCounters?.([...names].filter((name) => !registered.has(name))) ?? [];
    });
    return (await Promise.all(counters)).flat();
  }

  /**
   * Returns the active workers that have a chosen name. If such a worker is restarted under the same name, RQ erases its
   * counters at once. So these counters must be read more often than once for each sample.
   */
  reusedNames(): string[] {
    const { latest } = this.monitor;
    const now = this.monitor.now();
    const chosen = latest!.workers.filter(({ name }) => !RANDOM_NAME.test(name));
    for (const { name, totals, state, bornAt = 0 } of chosen) {
      const [runs, last] = [(totals?.finished ?? 0) + (totals?.failed ?? 0), this.#activity.get(name)];
      const isActive =
        state === 'busy' || bornAt > now - KEPT_MS || (last !== undefined && runs !== last.runs);
      this.#activity.set(name, { runs, changedAt: isActive ? now : (last?.changedAt ?? -Infinity) });
    }
    const present = new Set(chosen.map(({ name }) => name));
    const active: string[] = [];
    for (const [name, { changedAt }] of this.#activity) {
      if (now - changedAt < KEPT_MS) active.push(name);
      else if (!present.has(name)) this.#activity.delete(name);
    }
    return active;
  }

  /**
   * Returns the workers with a chosen name that have started since the last poll. Such a worker may be restarted before
   * the next poll.
   */
  async newNames(): Promise<string[]> {
    const { backends, latest } = this.monitor;
    const names = (await Promise.all(backends.map(async (backend) => backend.newWorkers?.() ?? []))).flat();
    if (names.length === 0) return [];
    const polled = new Set(latest!.allWorkers.map(({ name }) => name));
    const unseen = names.filter((name) => !RANDOM_NAME.test(name) && !polled.has(name));
    for (const name of unseen) this.#activity.set(name, { runs: 0, changedAt: this.monitor.now() });
    return unseen;
  }

  async countersOf(names: string[]): Promise<RunCounter[]> {
    const { backends } = this.monitor;
    return (await Promise.all(backends.map(async (backend) => backend.runCounters?.(names) ?? []))).flat();
  }
}
