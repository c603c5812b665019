import type { JobRef } from '../model/job.js';
import { asProblem } from '../model/problem.js';
import { Catalog } from './catalog.js';
import { Causes } from './causes.js';
import type { Monitor } from './monitor.js';
import { type View, viewKey } from './view.js';

/** The console's catalogs: started when a view needs one, kept current, and ended when none does. */
export class Catalogs {
  readonly #byKey = new Map<string, Catalog>();
  readonly #syncing = new Set<Catalog>();
  /** Shared, so that an error group is the same group under any filter. */
  readonly #causes = new Causes();

  constructor(
    private readonly monitor: Monitor,
    private readonly onChange: () => void,
  ) {}

  /** The catalog that covers a view. A new one starts reading in the background. */
  open(view: View): Catalog {
    const known = this.#byKey.get(keyOf(view));
    if (known) return known;
    const catalog = new Catalog(this.monitor, coverageOf(view), this.#causes, this.onChange);
    this.#byKey.set(keyOf(view), catalog);
    this.#sync(catalog);
    return catalog;
  }

  ifLoaded(view: View): Catalog | undefined {
    const catalog = this.#byKey.get(keyOf(view));
    return catalog?.progress ? undefined : catalog;
  }

  /** Sets each catching up in the background. */
  sync(): void {
    for (const catalog of this.#byKey.values()) this.#sync(catalog);
  }

  keepOnly(views: View[]): void {
    const wanted = new Set(views.map(keyOf));
    for (const [key, catalog] of this.#byKey) {
      if (wanted.has(key)) continue;
      catalog.stop();
      this.#byKey.delete(key);
    }
  }

  /** Drops jobs that this process has just moved. */
  forget(refs: JobRef[]): void {
    for (const catalog of this.#byKey.values()) catalog.forget(refs);
  }

  #sync(catalog: Catalog): void {
    if (this.#syncing.has(catalog)) return;
    this.#syncing.add(catalog);
    // The poll reports a lost link, and the next sync carries on where this one stopped.
    void catalog
      .sync()
      .then((changed) => changed && this.onChange(), asProblem)
      .finally(() => this.#syncing.delete(catalog));
  }
}

/** An unfiltered catalog covers all queues, so that changing the scope does not read everything again. */
function coverageOf({ state, scope, filter }: View): View {
  return filter ? { state, scope, filter } : { state };
}

function keyOf(view: View): string {
  return viewKey(coverageOf(view));
}
