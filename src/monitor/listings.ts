import { MemoryShelf } from '../backends/shelves/memory-shelf.js';
import type { Job, JobRef } from '../model/job.js';
import { asProblem } from '../model/problem.js';
import { inQueue } from '../model/queue.js';
import { Catalog, type View, viewKey } from './catalog.js';
import type { ErrorGroup } from './error-groups.js';
import type { Monitor } from './monitor.js';
import { countIn, type Overview } from './overview.js';
import { readSlice, type Window } from './paging.js';
import { allRefs } from './select.js';
import type { Progress } from './tracker.js';

export interface PageRequest extends Window {
  view: View;
}

export interface Page {
  /** The view that it belongs to, so that a late page is never painted into another. */
  key: string;
  offset: number;
  total: number;
  /** How far the request's anchor has moved. */
  shift: number;
  jobs: Job[];
  /** Redis's time before these rows were read. */
  readAt: number;
  /** While a filter or the error index is still reading. */
  progress?: Progress | undefined;
}

export interface ErrorsPage {
  key: string;
  groups: ErrorGroup[];
  progress: Progress | undefined;
}

/** Up to this size, a pane that is seen to be out of order is put right by reading all its end times. */
const SORTED_IN_MEMORY = 5000;
/** Scores have whole seconds, so rows this close may stand in any order. */
const ORDER_SLACK_MS = 2000;

/** The console's lists. A plain one is read from Redis a window at a time; any other needs a catalog. */
export class Listings {
  readonly #catalogs = new Map<string, Catalog>();
  readonly #syncing = new Set<Catalog>();
  /** Once asked for, the error index is kept, however large. */
  #indexWanted = false;

  constructor(
    private readonly monitor: Monitor,
    private readonly onChange: () => void,
  ) {}

  async page({ view, ...window }: PageRequest): Promise<Page> {
    const { monitor } = this;
    const readAt = monitor.now();
    const catalog = isPlain(view) ? this.#loadedCatalog(view) : this.#catalog(view);
    const shelves = catalog
      ? [new MemoryShelf('', catalog.refs(view))]
      : monitor.shelves(view.state, view.scope);
    const { refs, chained, ...position } = await readSlice(shelves, window);
    const jobs = await monitor.jobs(refs);

    if (!catalog && (view.state === 'failed' || view.state === 'finished')) {
      if (jobs.length === position.total) jobs.sort((a, b) => (b.time ?? 0) - (a.time ?? 0));
      else if ((chained || isOutOfOrder(jobs)) && this.#isSmall(view)) this.#catalog(view);
    }
    return { key: viewKey(view), ...position, jobs, readAt, progress: catalog?.progress };
  }

  /** Started jobs come with the overview, unless there are too many for it to hold. */
  async startedPage({ view, ...window }: PageRequest, overview: Overview): Promise<Page> {
    const rows = overview.started.filter((job) => inQueue(job.ref, view.scope));
    if (!isPlain(view) || (countIn(overview, 'started', view.scope) ?? 0) > rows.length + 100)
      return this.page({ view, ...window });
    const { offset, total, shift, refs } = await readSlice(
      [
        new MemoryShelf(
          '',
          rows.map((job) => job.ref),
        ),
      ],
      window,
    );
    return {
      key: viewKey(view),
      offset,
      total,
      shift,
      jobs: rows.slice(offset, offset + refs.length),
      readAt: overview.now,
    };
  }

  errors(view: View): ErrorsPage {
    this.#indexWanted ||= !view.filter;
    const catalog = this.#catalog(view);
    return {
      key: viewKey(view),
      groups: catalog.groups(view, this.monitor.now()),
      progress: catalog.progress,
    };
  }

  /** Every ref of a view as it is now, and a time before which none of them was read. */
  async snapshot(view: View): Promise<{ refs: JobRef[]; seenAt: number }> {
    const catalog = isPlain(view) ? undefined : this.#catalog(view);
    if (catalog?.progress) await catalog.sync();
    const seenAt = this.monitor.now();
    await catalog?.sync(true);
    return { seenAt, refs: catalog ? catalog.refs(view) : await allRefs(this.monitor, view) };
  }

  /** Sets each catalog catching up in the background. */
  sync(): void {
    for (const catalog of this.#catalogs.values()) this.#sync(catalog);
  }

  /** Ends the catalogs that none of these views needs. */
  keepOnly(views: View[]): void {
    const wanted = new Set(views.filter((view) => view.filter ?? this.#isSmall(view)).map(catalogKey));
    if (this.#indexWanted) wanted.add(catalogKey({ state: 'failed' }));
    for (const [key, catalog] of this.#catalogs) {
      if (wanted.has(key)) continue;
      catalog.stop();
      this.#catalogs.delete(key);
    }
  }

  forget(refs: JobRef[]): void {
    for (const catalog of this.#catalogs.values()) catalog.forget(refs);
  }

  stop(): void {
    this.#indexWanted = false;
    this.keepOnly([]);
  }

  #isSmall({ state }: View): boolean {
    return (countIn(this.monitor.latest!, state) ?? 0) <= SORTED_IN_MEMORY;
  }

  #loadedCatalog(view: View): Catalog | undefined {
    const catalog = this.#catalogs.get(catalogKey(view));
    return catalog?.progress ? undefined : catalog;
  }

  #catalog(view: View): Catalog {
    const known = this.#catalogs.get(catalogKey(view));
    if (known) return known;
    const catalog = new Catalog(this.monitor, coverageOf(view), this.onChange);
    this.#catalogs.set(catalogKey(view), catalog);
    this.#sync(catalog);
    return catalog;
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

function isPlain({ filter, causeId }: View): boolean {
  return filter === undefined && causeId === undefined;
}

/** An unfiltered catalog covers all queues, so that changing the scope does not read everything again. */
function coverageOf({ state, scope, filter }: View): View {
  return filter ? { state, scope, filter } : { state };
}

function catalogKey(view: View): string {
  return viewKey(coverageOf(view));
}

function isOutOfOrder(jobs: Job[]): boolean {
  const times = jobs.flatMap((job) => job.time ?? []);
  return times.some((time, index) => time > (times[index - 1] ?? Infinity) + ORDER_SLACK_MS);
}
