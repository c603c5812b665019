import { groupBy, sumKnown } from '../../model/collections.js';
import { JOB_STATES } from '../../model/job-state.portable.js';
import type { Job, JobRef } from '../../model/job.js';
import type { Queue } from '../../model/queue.js';
import { isStuck } from '../../model/stuck.js';
import { countWorking, mayServe, type Worker } from '../../model/worker.js';
import { asNumber, asTexts } from '../../redis/reply.js';
import type { BackendContext, Survey, Tally } from '../backend.js';
import { holdsJobs } from '../shelves/count.js';
import { hasExpired } from './job-rules.portable.js';
import { namesAfter } from './key-names.js';
import { isPopped, KEY } from './keys.portable.js';
import { type QueueReading, readQueue, readQueueHead } from './queue-reading.js';
import type { StartedRows } from './rows-started.js';
import type { SharedHolders } from './shared-holders.js';
import { readWorkers } from './workers.js';

/** rq-scheduler looks once a minute by default, and leaves no lock to show that it is there. */
const RQ_SCHEDULER_PATIENCE_S = 150;

/** Reads the state of all queues and workers: names, then counts, then the few jobs that the counts point at. */
export class Surveyor {
  /** All workers, as of the last survey. */
  workers: Worker[] = [];
  #impliedQueues: string[] = [];

  constructor(
    private readonly context: BackendContext,
    private readonly shared: SharedHolders,
    private readonly startedRows: StartedRows,
  ) {}

  async survey(): Promise<Survey> {
    const [{ listed, readings, suspended, departed }] = await Promise.all([
      this.#readQueues(),
      this.shared.refresh(),
    ]);
    const { only } = this.context;
    this.#impliedQueues = [...this.workers.flatMap((worker) => worker.queues), ...this.shared.queues()];
    const late = only.length > 0 ? [] : this.#impliedQueues.filter((name) => !readings.has(name));
    // Costs more round trips, but only in the survey that first hears of these queues.
    for (const [name, reading] of await this.#readJobs(await this.#count(late))) readings.set(name, reading);

    const queues = [...readings].map(([name, reading]) => this.#queue(name, reading, listed.includes(name)));
    const inView = (worker: Worker): boolean =>
      only.length === 0 || only.some((name) => mayServe(worker, { layout: 'rq', name }));
    const workers = this.workers.filter(inView);
    return {
      queues: queues.filter((queue) => only.length > 0 || queue.presence !== 'absent'),
      workers,
      started: [...readings.values()].flatMap((reading) => reading.started),
      suspended,
      tallies: [...workers, ...departed.filter(inView)].flatMap(tallyOf),
    };
  }

  async #readQueues(): Promise<{
    listed: string[];
    readings: Map<string, Reading>;
    suspended: boolean;
    departed: Worker[];
  }> {
    const { redis, only } = this.context;
    const [queueKeys, workerKeys, suspended] = await redis.readAll([
      ['SMEMBERS', KEY.queues],
      ['SMEMBERS', KEY.workers],
      ['EXISTS', KEY.suspended],
    ]);
    const listed = namesAfter(KEY.pending, asTexts(queueKeys));
    const workerNames = new Set(namesAfter(KEY.worker, asTexts(workerKeys)));
    // A worker's hash outlives it by a minute, and holds the last jobs that it did.
    const gone = this.workers.map(({ name }) => name).filter((name) => !workerNames.has(name));
    const [counted, workers, departed] = await Promise.all([
      this.#count(only.length > 0 ? only : [...listed, ...this.#impliedQueues]),
      readWorkers(this.context, [...workerNames]),
      readWorkers(this.context, gone),
    ]);
    this.workers = workers;
    return {
      listed,
      readings: await this.#readJobs(counted),
      suspended: asNumber(suspended) === 1,
      departed,
    };
  }

  #count(names: string[]): Promise<QueueReading[]> {
    return Promise.all([...new Set(names)].map((name) => readQueue(this.context, name)));
  }

  async #readJobs(counted: QueueReading[]): Promise<Map<string, Reading>> {
    const refs: JobRef[] = counted.flatMap((queue) => queue.startedRefs);
    const [started, heads] = await Promise.all([
      this.startedRows.read(refs, this.workers, true),
      Promise.all(counted.map((queue) => readQueueHead(this.context, queue))),
    ]);
    const byQueue = groupBy(started, (job) => job.ref.queue);
    return new Map(
      counted.map((queue, index) => [
        queue.name,
        { ...queue, ...heads[index]!, started: byQueue.get(queue.name) ?? [] },
      ]),
    );
  }

  #queue(name: string, reading: Reading, listed: boolean): Queue {
    const counts = { ...reading.counts };
    for (const state of JOB_STATES) {
      const { keepsOwn, refs } = this.shared.shareOf(state, name);
      counts[state] = sumKnown([keepsOwn ? counts[state] : 0, refs.length]);
    }
    const isOldFailedList = !this.shared.shareOf('pending', name).keepsOwn;
    const patience = this.context.server.now() / 1000 - RQ_SCHEDULER_PATIENCE_S;
    const implied = holdsJobs({ counts }) || this.#impliedQueues.includes(name);
    return {
      layout: 'rq',
      name,
      counts,
      brokenKeys: reading.brokenKeys,
      stuck: reading.started.filter(isStuck).length + reading.unreadExpired,
      popped: reading.startedRefs.filter(isPopped).length,
      oldestPendingAt: isOldFailedList ? undefined : reading.oldestPendingAt,
      workers: countWorking(this.workers, { layout: 'rq', name }),
      overdue:
        reading.overdue +
        this.shared.shareOf('scheduled', name).refs.filter(({ score }) => hasExpired(score, patience)).length,
      blocked: reading.blocked,
      presence: listed && !isOldFailedList ? 'listed' : implied ? 'implied' : 'absent',
    };
  }
}

type Reading = QueueReading & Pick<Queue, 'oldestPendingAt' | 'blocked'> & { started: Job[] };

function tallyOf({ name, bornAt, totals }: Worker): Tally[] {
  return totals
    ? [{ source: `${name} ${bornAt}`, since: bornAt, finished: totals.finished, failed: totals.failed }]
    : [];
}
