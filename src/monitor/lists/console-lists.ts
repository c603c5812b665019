import { SURVEYED_STARTED } from '../../backends/backend.js';
import { MemoryJobList } from '../../backends/job-lists/memory.js';
import { hasEnded } from '../../model/job-state.portable.js';
import { inQueue, type Job, type JobRef, newestFirst } from '../../model/job.js';
import { LIMITS } from '../../model/limits.js';
import { isStuck } from '../../model/stuck.js';
import type { Progress } from '../../util/progress.js';
import type { ErrorGroup } from '../errors/error-groups.js';
import { countIn, type Overview } from '../live/overview.js';
import type { Monitor } from '../monitor.js';
import { OpenIndexes } from '../search/open-indexes.js';
import { hasJustEnded, withoutDeparted } from './departed.js';
import { HeavyRows } from './heavy-rows.js';
import { readSlice, type Window } from './paging.js';
import { UnchangedLists } from './unchanged-lists.js';
import { allRefs } from './select.js';
import { isPlain, type View, viewKey } from './view.js';

export interface PageRequest extends Window {
  view: View;
}

export interface Page {
  /**
   * Identifies the list of jobs that this page is part of. A page may arrive after the operator has switched to another
   * list, and must not be shown in that other list.
   */
  key: string;
  offset: number;
  total: number;
  /** By how many rows the job in `Window.anchor` has moved since the caller last saw that job. */
  shift: number;
  jobs: Job[];
  /** Redis's time just before these rows were read. */
  readAt: number;
  /** Set while a filter or the error index is still reading jobs. */
  progress?: Progress | undefined;
  /** How many jobs the filter could not search, for example because their arguments are too large. */
  unsearched?: number | undefined;
}

export interface ErrorsPage {
  key: string;
  groups: ErrorGroup[];
  progress: Progress | undefined;
  /** True if the counts are estimated from a sample. */
  estimated?: boolean;
}

/**
 * Registry scores are whole seconds. So two rows do not count as out of order if their times differ by at most this
 * many milliseconds.
 */
const ORDER_SLACK_MS = 2000;

/**
 * Provides the rows of the console's job panes. An unfiltered pane is read from Redis one window of rows at a time. A
 * pane with a filter or an error group needs an index of the jobs.
 */
export class ConsoleLists {
  readonly indexes: OpenIndexes;
  readonly #rows: HeavyRows;
  readonly #unchanged: UnchangedLists;
  /**
   * True after the operator has opened the error groups without a filter. From then on, the index of failed jobs stays
   * in memory, even when the index is large and no pane shows it.
   */
  #indexWanted = false;
  /** An action is collecting the jobs of these views. Their indexes must stay open, even if no pane shows the views. */
  readonly #planning = new Set<View>();

  constructor(
    private readonly monitor: Monitor,
    onChange: () => void,
  ) {
    this.indexes = new OpenIndexes(monitor, onChange);
    this.#rows = new HeavyRows(monitor);
    this.#unchanged = new UnchangedLists(monitor);
  }

  async page({ view, ...window }: PageRequest): Promise<Page> {
    const { monitor } = this;
    const readAt = monitor.now();
    const jobIndex = isPlain(view) ? this.indexes.ifLoaded(view) : this.indexes.open(view);
    const jobLists = jobIndex ? [new MemoryJobList('', jobIndex.refs(view))] : this.#unchanged.of(view);
    const { refs, chained, ...position } = await readSlice(jobLists, window);
    this.#unchanged.noteShown(view, refs);
    const read = await this.#rows.read(refs);
    const jobs = await withoutDeparted(monitor, read);
    position.total -= read.length - jobs.length;

    if (!jobIndex && hasEnded(view.state)) {
      if (jobs.length === position.total) jobs.sort(newestFirst);
      else if ((chained || isOutOfOrder(jobs)) && this.#isSmall(view)) this.indexes.open(view);
    }
    return {
      key: viewKey(view),
      ...position,
      jobs,
      readAt,
      progress: jobIndex?.progress,
      unsearched: jobIndex?.unsearched,
    };
  }

  /**
   * Returns a page of started jobs. The rows come from the latest poll, unless there are more started jobs than a poll
   * reads.
   */
  async startedPage({ view, ...window }: PageRequest, overview: Overview): Promise<Page> {
    const rows = overview.started
      .filter((job) => inQueue(job.ref, view.scope) && !hasJustEnded(job))
      .sort((a, b) => Number(isStuck(b)) - Number(isStuck(a)));
    if (!isPlain(view) || rows.length >= SURVEYED_STARTED) return this.page({ view, ...window });
    const surveyed = rows.map((job) => job.ref);
    const { offset, total, shift, refs } = await readSlice([new MemoryJobList('', surveyed)], window);
    return {
      key: viewKey(view),
      offset,
      total,
      shift,
      jobs: rows.slice(offset, offset + refs.length),
      readAt: overview.askedAt,
    };
  }

  errors(view: View): ErrorsPage {
    this.#indexWanted ||= !view.filter;
    const jobIndex = this.indexes.open(view);
    return {
      key: viewKey(view),
      groups: jobIndex.groups(view, this.monitor.now()),
      progress: jobIndex.progress,
      estimated: jobIndex.isEstimating,
    };
  }

  /** Returns references to all the current jobs of `view`. Every job was seen at or after the time `seenAt`. */
  async snapshot(view: View): Promise<{ refs: JobRef[]; seenAt: number }> {
    if (isPlain(view)) return { seenAt: this.monitor.now(), refs: await allRefs(this.monitor, view) };
    const jobIndex = this.indexes.open(view);
    this.#planning.add(view);
    try {
      if (jobIndex.progress) await jobIndex.sync();
      const seenAt = this.monitor.now();
      await jobIndex.sync(true);
      return { seenAt, refs: jobIndex.refs(view) };
    } finally {
      this.#planning.delete(view);
    }
  }

  /** Closes every index that none of these views needs. */
  keepOnly(views: View[]): void {
    const index: View[] = this.#indexWanted ? [{ state: 'failed' }] : [];
    this.indexes.keepOnly([
      ...index,
      ...this.#planning,
      ...views.filter((view) => !isPlain(view) || this.#isSmall(view)),
    ]);
  }

  #isSmall({ state }: View): boolean {
    return (countIn(this.monitor.latest!, state) ?? 0) <= LIMITS.sortedByEndTime;
  }
}

function isOutOfOrder(jobs: Job[]): boolean {
  const times = jobs.flatMap((job) => job.time ?? []);
  return times.some((time, index) => time > (times[index - 1] ?? Infinity) + ORDER_SLACK_MS);
}
