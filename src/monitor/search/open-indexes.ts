import type { JobRef } from '../../model/job.js';
import { asProblem } from '../../util/problem.js';
import { type View, viewKey } from '../lists/view.js';
import type { Monitor } from '../monitor.js';
import { JobIndex } from './job-index.js';

/**
 * Manages the console's job indexes (see `JobIndex`). This class creates an index when a list on screen needs one. The
 * class keeps the index up to date, and closes the index when no list needs it.
 */
export class OpenIndexes {
  readonly #byKey = new Map<string, JobIndex>();
  readonly #syncing = new Set<JobIndex>();

  constructor(
    private readonly monitor: Monitor,
    private readonly onChange: () => void,
  ) {}

  /** Returns the index that contains the jobs of `view`. A newly created index starts reading in the background. */
  open(view: View): JobIndex {
    const known = this.#byKey.get(keyOf(view));
    if (known) return known;
    const jobIndex = new JobIndex(this.monitor, coverageOf(view), {
      grouped: true,
      estimates: true,
      onProgress: this.onChange,
    });
    this.#byKey.set(keyOf(view), jobIndex);
    this.#sync(jobIndex);
    return jobIndex;
  }

  ifLoaded(view: View): JobIndex | undefined {
    const jobIndex = this.#byKey.get(keyOf(view));
    return jobIndex?.progress ? undefined : jobIndex;
  }

  /** Starts a background update of every open index. */
  sync(): void {
    for (const jobIndex of this.#byKey.values()) this.#sync(jobIndex);
  }

  keepOnly(views: View[]): void {
    const wanted = new Set(views.map(keyOf));
    for (const [key, jobIndex] of this.#byKey) {
      if (wanted.has(key)) continue;
      jobIndex.stop();
      this.#byKey.delete(key);
    }
  }

  /** Removes these jobs from every open index. Call this after rqtop has moved the jobs to another list in Redis. */
  forget(refs: JobRef[]): void {
    for (const jobIndex of this.#byKey.values()) jobIndex.forget(refs);
  }

  #sync(jobIndex: JobIndex): void {
    if (this.#syncing.has(jobIndex)) return;
    this.#syncing.add(jobIndex);
    // A lost connection is ignored here because the poll reports it. The next sync continues where this sync stopped.
    void jobIndex
      .sync()
      .then((changed) => changed && this.onChange(), asProblem)
      .finally(() => this.#syncing.delete(jobIndex));
  }
}

/**
 * Returns the view for which an index is built. That view can cover more queues than `view` does. Without a filter, the
 * index covers all queues, so no new read is needed when the operator selects another queue. An index of failed jobs
 * always covers all queues, because error groups are learned from all the failures.
 */
function coverageOf({ state, scope, filter }: View): View {
  return { state, filter, scope: filter && state !== 'failed' ? scope : undefined };
}

function keyOf(view: View): string {
  return viewKey(coverageOf(view));
}
