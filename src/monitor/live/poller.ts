import type { OnScreen } from '../../backends/backend.js';
import type { JobRef } from '../../model/job.js';
import { inScope } from '../../model/queue.js';
import { asProblem, type Problem } from '../../util/problem.js';
import { pause } from '../../util/time.js';
import { describeOutcome, type Follower, type Following } from '../actions/follow.js';
import type { Changes } from '../changes/reading/change-watch.js';
import { LiveChanges } from '../changes/reading/live-changes.js';
import { findingsOf } from '../findings/checks.js';
import type { Finding } from '../findings/finding.js';
import { DEFAULT_EVERY_MS, Recorder } from '../history/recording/recorder.js';
import { UnseenWorkers } from '../history/recording/unseen-workers.js';
import { ConsoleLists, type ErrorsPage, type Page, type PageRequest } from '../lists/console-lists.js';
import { type OpenJob, OpenJobReader } from '../lists/open-job.js';
import { readTree, type Tree } from '../lists/tree.js';
import { isPlain, type View } from '../lists/view.js';
import type { Monitor } from '../monitor.js';
import { LiveTop, type TopRequest } from '../top/live-top.js';
import type { Top } from '../top/load.js';
import type { Overview } from './overview.js';
import { Pace } from './pace.js';
import { type RateReading, Rates } from './rates.js';

/** What the screen is showing now. The poller fetches only this data. */
export interface Demand {
  pages: PageRequest[];
  /** The rows that are visible in the queue and worker tables. */
  onScreen: OnScreen;
  errors?: View | undefined;
  job?: JobRef | undefined;
  top?: TopRequest | undefined;
  tree?: JobRef | undefined;
  /** Job lists that are off screen. Their filter results should still stay in memory. */
  retained: View[];
  /** True if polling is paused. Redis is then read only when the operator asks for something. */
  frozen: boolean;
}

export interface Status {
  overview: Overview;
  rates: RateReading;
  findings: Finding[];
  /** What has happened so far to the jobs of the last requeue, such as how many have finished or failed again. */
  following?: Following | undefined;
  /** Set while Redis answers slowly. It is the time between two polls, which is then longer than usual. */
  slowIntervalMs?: number | undefined;
}

export interface Update {
  /** Absent when the poller read only rows, and did not make a full poll. */
  status?: Status | undefined;
  /**
   * The results of change detection, such as a new error or a growing backlog. Change detection reads Redis in the
   * background, so its results arrive in a separate update.
   */
  changes?: Changes | undefined;
  pages: Page[];
  errors?: ErrorsPage | undefined;
  job?: OpenJob | undefined;
  top?: Top | undefined;
  tree?: Tree | undefined;
}

interface PollerClient {
  demand(): Demand;
  deliver(update: Update): void;
  /** The poller calls this method when a read from Redis fails. The poller keeps running, and recovers by itself. */
  fail(problem: Problem): void;
  /** Shows a warning that is not about Redis, such as a history that cannot be written. */
  warn(message: string): void;
}

/**
 * While jobs are read in the background, the screen shows the progress. This is the shortest time between two such
 * repaints.
 */
const PROGRESS_MS = 150;

/** How long the outcome of a requeue stays on screen after all the requeued jobs have ended. */
const FOLLOWED_AFTER_MS = 30_000;

/** Reads Redis in rounds that never overlap. A round runs at each poll interval, and whenever the screen needs rows. */
export class Poller {
  readonly lists: ConsoleLists;
  readonly #rates = new Rates();
  readonly #details: OpenJobReader;
  readonly #changes: LiveChanges;
  readonly #pace: Pace;
  readonly #recorder: Recorder | undefined;
  /**
   * Provides the data for the `top` screen, and is created when the operator first opens that screen. The object is
   * kept after the screen closes, because the object remembers jobs that have expired in Redis.
   */
  #top: LiveTop | undefined;
  #followed: { follower: Follower; run: string | undefined; until: number } | undefined;
  #pollAt = 0;
  #rowsAt = Infinity;
  #roundEndedAt = -Infinity;
  #nap: AbortController | undefined;
  #stopped = false;

  constructor(
    private readonly monitor: Monitor,
    intervalMs: number,
    private readonly client: PollerClient,
  ) {
    this.#details = new OpenJobReader(monitor);
    this.#pace = new Pace(intervalMs);
    const everyMs = Math.max(DEFAULT_EVERY_MS, intervalMs);
    const recorder = monitor.history && new Recorder(monitor.history, everyMs, (text) => client.warn(text));
    const unseen = new UnseenWorkers(monitor);
    this.#recorder = recorder;
    this.#changes = new LiveChanges(monitor, async (detected) => {
      if (this.#stopped) return;
      const { findings, checked, evidence } = detected;
      if (!client.demand().frozen) client.deliver({ changes: { findings, checked }, pages: [] });
      recorder?.noteChanges(detected);
      recorder?.countRuns(await unseen.read(evidence), monitor.now());
    });
    this.lists = new ConsoleLists(monitor, this.#showProgress);
  }

  readonly #showProgress = (): void => this.fetchRows(this.#roundEndedAt + PROGRESS_MS);

  /** Polls until `stop` is called. The promise rejects only if rqtop has a bug. */
  async run(): Promise<void> {
    while (!this.#stopped) {
      const now = performance.now();
      const wait = Math.min(this.#pollAt, this.#rowsAt) - now;
      if (wait > 0) {
        await pause(wait, (this.#nap = new AbortController()).signal);
        continue;
      }
      const demand = this.client.demand();
      const [polls, wantsRows] = [now >= this.#pollAt, this.#rowsAt !== Infinity];
      if (polls) this.#pollAt = Infinity;
      this.#rowsAt = Infinity;
      if (wantsRows || !demand.frozen) await this.#round(demand, polls && !demand.frozen);
      // On a slow connection a round can take longer than the interval. There is still a pause before the next poll.
      const { intervalMs } = this.#pace;
      if (polls && this.#pollAt > 0)
        this.#pollAt = Math.max(now + intervalMs, performance.now() + intervalMs / 4);
    }
  }

  /** Asks for a round that reads only rows. The round starts no sooner than `time`. */
  fetchRows(time = 0): void {
    if (time >= this.#rowsAt) return;
    this.#rowsAt = time;
    this.#nap?.abort();
  }

  /** Asks for a full poll immediately, for example after an action. */
  pollNow(): void {
    this.#pollAt = 0;
    this.#details.expire();
    this.#top?.expire();
    this.#changes.expire();
    this.fetchRows();
  }

  /**
   * Starts tracking the outcome of the requeued jobs in `follower`. The jobs of any earlier requeue are no longer
   * tracked.
   */
  follow(follower: Follower | undefined, run?: string): void {
    this.#followed = follower && { follower, run, until: Infinity };
  }

  async #follow(): Promise<Following | undefined> {
    const followed = this.#followed;
    if (!followed || performance.now() > followed.until) return undefined;
    await followed.follower.look();
    const { counts } = followed.follower;
    if (followed.run) this.monitor.actionRecorder?.noteOutcome(followed.run, describeOutcome(counts));
    if (followed.follower.isOver)
      followed.until = Math.min(followed.until, performance.now() + FOLLOWED_AFTER_MS);
    return counts;
  }

  /** Stops polling at once. The promise resolves when the history has been written. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#top?.stop();
    this.lists.indexes.keepOnly([]);
    this.#nap?.abort();
    await this.#recorder?.close();
  }

  async #round(demand: Demand, polls: boolean): Promise<void> {
    try {
      const update = await this.#read(demand, polls || !this.monitor.latest);
      if (this.#stopped) return;
      this.client.deliver(update);
      if (update.status) this.#afterPoll(update.status, demand);
    } catch (error) {
      if (this.#stopped) return;
      const problem = asProblem(error);
      this.client.fail(problem);
      // A console that never reached its server has nothing to record. The URL may be a typo.
      if (polls && this.monitor.latest) this.#recorder?.noteOutage(problem.message, this.monitor.now());
    }
    this.#roundEndedAt = performance.now();
  }

  #afterPoll({ overview, findings }: Status, { pages, errors }: Demand): void {
    this.#recorder?.observe(overview, findings);
    const mayRead = this.#pace.takeBackgroundTurn();
    if (mayRead) this.#changes.catchUp();
    if (mayRead || errors || pages.some(({ view }) => !isPlain(view))) this.lists.indexes.sync();
  }

  async #read(demand: Demand, polls: boolean): Promise<Update> {
    const { monitor, lists } = this;
    const known = monitor.latest;
    // To read a page of jobs, only the queue names are needed from the overview. The first poll must wait for those
    // names. Later polls use the names from the previous poll, so those polls can read the pages and the overview
    // together.
    const first = known ? undefined : await monitor.overview(demand.onScreen);
    const reading = Promise.resolve(first ?? (polls ? monitor.overview(demand.onScreen) : known!));
    lists.keepOnly([
      ...demand.retained,
      ...demand.pages.map(({ view }) => view),
      ...(demand.errors ? [demand.errors] : []),
    ]);
    const errors = demand.errors && lists.errors(demand.errors);
    const [overview, pages, job, top, tree, following] = await Promise.all([
      reading,
      Promise.all(
        demand.pages.map(async (request) =>
          request.view.state === 'started' ? lists.startedPage(request, await reading) : lists.page(request),
        ),
      ),
      demand.job && this.#details.read(demand.job),
      demand.top &&
        reading.then(() => (this.#top ??= new LiveTop(monitor, this.#showProgress)).read(demand.top!, polls)),
      demand.tree && readTree(monitor, demand.tree),
      polls ? this.#follow() : undefined,
    ]);
    if (!polls) return { pages, errors, job, top, tree };

    const pace = this.#pace;
    const [rates, findings] = [this.#rates.observe(overview), findingsOf(overview)];
    const watchesJobs = Boolean(job ?? top ?? tree ?? following ?? errors?.progress);
    pace.observe(overview.server, !watchesJobs && isIdle(overview, rates));
    if (known && outdatesPages(known, overview)) this.fetchRows();
    return {
      status: {
        overview,
        rates,
        findings,
        following,
        slowIntervalMs: pace.isSlow ? pace.intervalMs : undefined,
      },
      pages,
      errors,
      job,
      top,
      tree,
    };
  }
}

/**
 * Whether the pages of jobs must be read again. A poll reads its pages using the queues that the previous poll found.
 * The pages are therefore out of date if queues were added or removed, or if an inactive queue has become active.
 */
function outdatesPages(before: Overview, { queues }: Overview): boolean {
  return (
    queues.length !== before.queues.length ||
    queues.some((queue, index) => {
      const was = before.queues[index]!;
      return !inScope(was, queue) || (was.unchangedSince !== undefined && queue.unchangedSince === undefined);
    })
  );
}

/** Whether a poll has only confirmed that a large fleet is as it was. A small fleet is always read completely. */
function isIdle({ queues, doubts }: Overview, { finished, failed }: RateReading): boolean {
  const isUnchanged = queues.length > 0 && queues.every(({ unchangedSince }) => unchangedSince !== undefined);
  return isUnchanged && doubts.length === 0 && !finished.at(-1) && !failed.at(-1);
}
