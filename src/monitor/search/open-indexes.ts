import type { JobRef } from '../../model/job.js';
import { asProblem } from '../../util/problem.js';
import { type View, viewKey } from '../lists/view.js';
import type { Monitor } from '../monitor.js';
import { JobIndex } from './job-index.js';

/** The console's indexes: started when a view needs one, kept current, and ended when none does. */
export class OpenIndexes {
  readonly #byKey = new Map<string, JobIndex>();
  readonly #syncing = new Set<JobIndex>();

  constructor(
    private readonly monitor: Monitor,
    private readonly onChange: () => void,
  ) {}

  /** The index that covers a view. A new one starts reading in the background. */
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

  /** Sets each catching up in the background. */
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

  /** Drops jobs that this process has just moved. */
  forget(refs: JobRef[]): void {
    for (const jobIndex of this.#byKey.values()) jobIndex.forget(refs);
  }

  #sync(jobIndex: JobIndex): void {
    if (this.#syncing.has(jobIndex)) return;
    this.#syncing.add(jobIndex);
    // The poll reports a lost link, and the next sync carries on where this one stopped.
    void jobIndex
      .sync()
      .then((changed) => changed && this.onChange(), asProblem)
      .finally(() => this.#syncing.delete(jobIndex));
  }
}

/**
 * An unfiltered index covers all queues, so that changing the scope does not read everything again. So does any
 * index of Failed, since causes are learned from all the failures.
 */
function coverageOf({ state, scope, filter }: View): View {
  return { state, filter, scope: filter && state !== 'failed' ? scope : undefined };
}

function keyOf(view: View): string {
  return viewKey(coverageOf(view));
}
