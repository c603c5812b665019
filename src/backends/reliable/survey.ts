import type { Job } from '../../model/job.js';
import type { Queue } from '../../model/queue.js';
import { isStuck } from '../../model/stuck.js';
import { isDefined } from '../../util/collections.js';
import { type BackendContext, type Survey, SURVEYED_STARTED, type RunCounter } from '../backend.js';
import { countJobs, headsOf, hasJobs } from '../job-lists/job-list.js';
import { LIST_STATES } from './conventions.portable.js';
import { Discovery, type ScanPace } from './discovery.js';
import { asTime, timeFieldOf } from './fields.js';
import { HistoryCounter } from './history-counter.js';
import { jobKey, KEY, listKey } from './keys.portable.js';
import type { Rows } from './rows.js';
import { jobListsOf } from './job-lists.js';

/** Reads the job counts and the running jobs of all the reliable queues that have been found. */
export class Surveyor {
  readonly #discovery: Discovery;
  /**
   * The counters of finished and failed jobs, by queue name. A queue is added to this map when rqtop first sees jobs in
   * it. From then on, rqtop lists the queue even when the queue is empty.
   */
  readonly #counters = new Map<string, HistoryCounter[]>();

  constructor(
    private readonly context: BackendContext,
    pace: ScanPace,
    private readonly rows: Rows,
  ) {
    this.#discovery = new Discovery(context, pace);
  }

  async queueNames(wanted: string[]): Promise<string[]> {
    const [scanned, found] = await Promise.all([
      this.#discovery.scan(),
      this.context.redis.readAll(
        wanted.map((name) => ['EXISTS', ...LIST_STATES.map((state) => listKey(name, state))]),
      ),
    ]);
    return [...scanned, ...wanted.filter((_, index) => found[index] !== 0)];
  }

  async survey(): Promise<Survey> {
    const names = await this.#discovery.candidates();
    const readings = (await Promise.all(names.map((name) => this.#readQueue(name)))).filter(isDefined);
    return {
      queues: readings.map(({ queue }) => queue),
      workers: [],
      allWorkers: [],
      started: readings.flatMap(({ started }) => started),
      stillRunning: [],
      cron: [],
      suspended: false,
      doubts: [],
      runCounters: readings.map(({ counter }) => counter),
    };
  }

  async #readQueue(name: string): Promise<{ queue: Queue; started: Job[]; counter: RunCounter } | undefined> {
    const { redis, server } = this.context;
    const counters =
      this.#counters.get(name) ??
      (['finished', 'failed'] as const).map((state) => new HistoryCounter(redis, name, state));
    const [counted, [finished = 0, failed = 0], oldestPendingAt, started] = await Promise.all([
      countJobs((state) => jobListsOf(this.context, state, name)),
      Promise.all(counters.map((counter) => counter.count(server.now()))),
      this.#oldestPending(name),
      headsOf(jobListsOf(this.context, 'started', name), SURVEYED_STARTED).then((refs) =>
        this.rows.read(refs, false),
      ),
    ]);
    if (!hasJobs(counted) && !this.#counters.has(name)) {
      this.#discovery.forget(name);
      return undefined;
    }
    this.#counters.set(name, counters);
    const stuck = started.filter(isStuck).length;
    return {
      queue: {
        layout: 'reliable',
        name,
        ...counted,
        oldestPendingAt,
        stuck,
        popped: 0,
        overdue: 0,
        blocked: 0,
        presence: 'listed',
      },
      started,
      counter: {
        source: KEY.prefix + name,
        since: undefined,
        finished,
        failed,
        estimated: counters.some(({ hasEstimated }) => hasEstimated),
      },
    };
  }

  async #oldestPending(queue: string): Promise<number | undefined> {
    const [head] = await headsOf(jobListsOf(this.context, 'pending', queue), 1);
    return (
      head && asTime(await this.context.redis.read('HGET', jobKey(queue, head.id), timeFieldOf('pending')))
    );
  }
}
