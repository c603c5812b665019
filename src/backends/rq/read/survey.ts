import { JOB_STATES } from '../../../model/job-state.portable.js';
import type { Job, JobRef } from '../../../model/job.js';
import type { Queue } from '../../../model/queue.js';
import { isStuck } from '../../../model/stuck.js';
import { countWorking, isWorking, mayServe, type Worker } from '../../../model/worker.js';
import type { Read } from '../../../redis/connection.js';
import { asNumber, asTexts } from '../../../redis/reply.js';
import { groupBy, isDefined, sumKnown } from '../../../util/collections.js';
import type { BackendContext, Doubt, Survey, Tally } from '../../backend.js';
import { holdsJobs } from '../../shelves/shelf.js';
import { hasExpired } from '../rules/job-rules.portable.js';
import { isPopped, pendingKey } from '../rules/keys.portable.js';
import { readCron } from './cron.js';
import type { Fleet, JudgedWorker } from './fleet.js';
import { NamedKeys } from './named-keys.js';
import { type QueueReading, readQueue, readQueueHead } from './queues.js';
import type { StartedRows } from './rows-started.js';
import type { SharedKeys } from './shared-keys.js';
import type { StillRunning } from './still-running.js';

/** rq-scheduler looks once a minute by default, and leaves no lock to show that it is there. */
const RQ_SCHEDULER_PATIENCE_S = 150;

/** Reads the state of all queues and workers: names, then counts, then the few jobs that the counts point at. */
export class Surveyor {
  /** All workers, as of the last survey. */
  workers: JudgedWorker[] = [];
  readonly #named: NamedKeys;
  #impliedQueues: string[] = [];
  /** Workers that are missing from the set of all, but that a queue's set or a job names. */
  #unregistered: string[] = [];

  constructor(
    private readonly context: BackendContext,
    private readonly fleet: Fleet,
    private readonly shared: SharedKeys,
    private readonly startedRows: StartedRows,
    private readonly stillRunning: StillRunning,
  ) {
    this.#named = new NamedKeys(context);
  }

  async queueNames(wanted: string[]): Promise<string[]> {
    const { redis, keys } = this.context;
    const [listed, ...found] = await redis.readAll([
      ['SMEMBERS', keys.queues],
      ...wanted.map((name): Read => ['EXISTS', pendingKey(keys, name)]),
    ]);
    return [
      ...(await this.#named.queues(asTexts(listed))),
      ...this.#impliedQueues,
      ...wanted.filter((_, index) => found[index] === 1),
    ];
  }

  async survey(): Promise<Survey> {
    const [{ listed, registered, readings, suspended, departed, running }, cron] = await Promise.all([
      this.#readQueues(),
      readCron(this.context),
      this.shared.refresh(),
    ]);
    const { only } = this.context;
    this.#impliedQueues = [...this.workers.flatMap((worker) => worker.queues), ...this.shared.queues()];
    const late = only.length > 0 ? [] : this.#impliedQueues.filter((name) => !readings.has(name));
    // Costs more round trips, but only in the survey that first hears of these queues.
    for (const [name, reading] of await this.#readJobs(await this.#count(late))) readings.set(name, reading);

    const started = [...readings.values()].flatMap((reading) => reading.started);
    const namedByJobs = started.flatMap(({ status, worker, ref }) =>
      status === 'started' && worker !== undefined ? [[worker, ref.queue] as const] : [],
    );
    this.#enlist(registered, [...namedBySets([...readings.values()]), ...namedByJobs]);
    const queues = [...readings].map(([name, reading]) => this.#queue(name, reading, listed.includes(name)));
    const workers = this.workers.filter(this.#inView);
    const doubts: (Doubt | false)[] = [
      workers.some((worker) => worker.mayYetMove) && 'health',
      (running.inDoubt || workers.some((worker) => worker.mayYetStall)) && 'findings',
    ];
    return {
      queues: queues.filter((queue) => only.length > 0 || queue.presence !== 'absent'),
      workers,
      allWorkers: this.workers,
      started,
      cron,
      stillRunning: running.jobs.filter(({ ref }) => only.length === 0 || only.includes(ref.queue)),
      suspended,
      tallies: [...workers, ...departed.filter(this.#inView)].flatMap(tallyOf),
      doubts: doubts.filter((doubt) => doubt !== false),
    };
  }

  readonly #inView = (worker: Worker): boolean =>
    this.context.only.length === 0 ||
    this.context.only.some((name) => mayServe(worker, { layout: 'rq', name }));

  async #readQueues(): Promise<{
    listed: string[];
    registered: Set<string>;
    readings: Map<string, Reading>;
    suspended: boolean;
    departed: Worker[];
    running: Awaited<ReturnType<StillRunning['find']>>;
  }> {
    const { redis, keys, only } = this.context;
    const [queueKeys, workerKeys, suspended] = await redis.readAll([
      ['SMEMBERS', keys.queues],
      ['SMEMBERS', keys.workers],
      ['EXISTS', keys.suspended],
    ]);
    const listed = await this.#named.queues(asTexts(queueKeys));
    const registered = new Set(this.#named.workers(asTexts(workerKeys)));
    // A worker's hash outlives it by a minute, and holds the last jobs that it did.
    const gone = this.workers.map(({ name }) => name).filter((name) => !registered.has(name));
    const known = new Set([...registered, ...gone, ...this.#unregistered]);
    const [counted] = await Promise.all([
      this.#count(only.length > 0 ? only : [...listed, ...this.#impliedQueues]),
      this.fleet.read([...known]),
    ]);
    const members = namedBySets(counted);
    await this.fleet.read([...new Set(members.map(([name]) => name))].filter((name) => !known.has(name)));
    this.fleet.noteBacklog(new Set(counted.filter(({ counts }) => counts.pending).map(({ name }) => name)));
    this.#enlist(registered, members);
    const [readings, running] = await Promise.all([
      this.#readJobs(counted),
      this.stillRunning.find(
        this.workers.filter(this.#inView),
        counted.flatMap((queue) => queue.startedRefs),
      ),
    ]);
    const departed = gone
      .map((name) => this.fleet.known(name))
      .filter(isDefined)
      .filter(isDead);
    return { listed, registered, readings, suspended: asNumber(suspended) === 1, departed, running };
  }

  /** Lists the registered workers, and any other that is not dead. `named` pairs a worker with a queue. */
  #enlist(registered: Set<string>, named: (readonly [worker: string, queue: string])[]): void {
    for (const [name, queue] of named) this.fleet.noteQueue(name, queue);
    const working = this.workers.filter(isWorking).map(({ name }) => name);
    const others = new Set([...named.map(([name]) => name), ...working]);
    this.#unregistered = [...others].filter((name) => !registered.has(name));
    this.workers = [...registered, ...this.#unregistered]
      .map((name) => this.fleet.known(name))
      .filter(isDefined)
      .filter((worker) => registered.has(worker.name) || !isDead(worker));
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
      cycle: reading.cycle,
      presence: listed && !isOldFailedList ? 'listed' : implied ? 'implied' : 'absent',
    };
  }
}

type Reading = QueueReading & Pick<Queue, 'oldestPendingAt' | 'blocked' | 'cycle'> & { started: Job[] };

function isDead({ health }: Worker): boolean {
  return health === 'dead';
}

function namedBySets(readings: QueueReading[]): (readonly [worker: string, queue: string])[] {
  return readings.flatMap(({ name, workerNames }) => workerNames.map((worker) => [worker, name] as const));
}

function tallyOf({ name, bornAt, totals }: Worker): Tally[] {
  return totals
    ? [{ source: `${name} ${bornAt}`, since: bornAt, finished: totals.finished, failed: totals.failed }]
    : [];
}
