// Runs change detection (the search for new errors, floods and so on) for the console. The work runs in the background,
// so that it never delays a poll or the response to a key press.
import { asProblem } from '../../../util/problem.js';
import { Throttle } from '../../../util/throttle.js';
import { MINUTE_MS } from '../../../util/time.js';
import type { Monitor } from '../../monitor.js';
import type { Evidence } from '../evidence.js';
import { type Changes, ChangeWatch } from './change-watch.js';

/**
 * The time between two runs of change detection. `most` is used when the runs are slow. `idle` is used while no job
 * runs and no count changes, because then only the ages in the findings get out of date.
 */
const EVERY_MS = { least: 3000, most: 10_000, idle: 30_000 };
/** The age of a finding is shown in seconds for this long, so it must be renewed often. */
const YOUNG_MS = 2 * MINUTE_MS;

export class LiveChanges {
  readonly #watch: ChangeWatch;
  readonly #throttle = new Throttle(20);
  #isReading = false;
  #readAt = -Infinity;
  #isExpired = false;
  /** The job counts of all queues at the last poll, and whether nothing has happened since the last run. */
  #counts = '';
  #isIdle = false;

  constructor(
    private readonly monitor: Monitor,
    private readonly onChange: (changes: Changes & { evidence: Evidence }) => Promise<void>,
  ) {
    this.#watch = new ChangeWatch(monitor);
  }

  /** Starts a run of change detection if a run is due. Call this method after each poll. */
  catchUp(): void {
    const startedAt = performance.now();
    const counts = this.monitor.latest!.queues.map((queue) => Object.values(queue.counts).join()).join();
    this.#isIdle &&= counts === this.#counts && this.monitor.latest!.started.length === 0;
    this.#counts = counts;
    const everyMs = this.#isIdle ? EVERY_MS.idle : this.#throttle.ready ? EVERY_MS.least : EVERY_MS.most;
    if (this.#isReading || !(this.#isExpired || startedAt - this.#readAt >= everyMs)) return;
    this.#isIdle = true;
    const isFirst = this.#readAt === -Infinity;
    [this.#isReading, this.#isExpired, this.#readAt] = [true, false, startedAt];
    // A lost connection is ignored here because the poll reports it.
    void this.#watch
      .read()
      .then((changes) => {
        const youngFrom = changes.evidence.now - YOUNG_MS;
        this.#isIdle &&= changes.findings.every(({ change }) => (change!.until ?? change!.since) < youngFrom);
        return this.onChange(changes);
      })
      .catch((error: unknown) => {
        asProblem(error);
        this.#isIdle = false;
      })
      .finally(() => {
        this.#isReading = false;
        // A slow read normally delays the next read. The first read is an exception, because it is always much slower
        // than later reads.
        if (!isFirst) this.#throttle.rest(startedAt);
      });
  }

  /** Makes change detection run again after the next poll. Call this method after an action has changed jobs. */
  expire(): void {
    this.#isExpired = true;
  }
}
