import { JOB_STATES } from '../../../model/job-state.portable.js';
import type { Job, JobRef } from '../../../model/job.js';
import type { Queue } from '../../../model/queue.js';
import { isStuck } from '../../../model/stuck.js';
import { isWorking, mayServe, type Worker } from '../../../model/worker.js';
import type { Read } from '../../../redis/connection.js';
import { asNumber, asTexts } from '../../../redis/reply.js';
import { groupBy, isDefined, sumKnown } from '../../../util/collections.js';
import type { BackendContext, Doubt, OnScreen, Survey, RunCounter } from '../../backend.js';
import { hasJobs } from '../../job-lists/job-list.js';
import { hasExpired } from '../rules/job-rules.portable.js';
import { isPopped, pendingKey } from '../rules/keys.portable.js';
import { readCron } from './workers/cron.js';
import type { Fleet, JudgedWorker } from './workers/fleet.js';
import { NamedKeys } from './checks/named-keys.js';
import { type QueueReading, readQueue, readQueueHead } from './queues.js';
import { QueueTurns } from './polling/queue-turns.js';
import { WorkerTurns } from './polling/worker-turns.js';
import type { StartedRows } from './rows/started.js';
import type { SharedKeys } from './checks/shared-keys.js';
import type { StillRunning } from './workers/still-running.js';

/**
 * A job of the rq-scheduler package counts as overdue when it is this many seconds late. By default rq-scheduler checks
 * once a minute, and Redis has no lock that shows whether rq-scheduler is running.
 */
const RQ_SCHEDULER_PATIENCE_S = 150;

/**
 * Reads all queues and workers in three steps: first their names, then their counts, and then a few jobs of each queue,
 * such as the started jobs and the oldest pending job.
 */
export class Surveyor {
  /** All workers, as the last call of `survey` found them. */
  workers: JudgedWorker[] = [];
  readonly #named: NamedKeys;
  readonly #queueTurns: QueueTurns;
  readonly #workerTurns: WorkerTurns;
  /** The latest data that was read for each queue, by queue name. */
  #readings = new Map<string, Reading>();
  #impliedQueues = new Set<string>();
  /** Workers that are missing from RQ's set of all workers, but are named by a job or by a queue's set of workers. */
  #unregistered: string[] = [];

  constructor(
    private readonly context: BackendContext,
    private readonly fleet: Fleet,
    private readonly shared: SharedKeys,
    private readonly startedRows: StartedRows,
    private readonly stillRunning: StillRunning,
  ) {
    this.#named = new NamedKeys(context);
    this.#queueTurns = new QueueTurns(context);
    this.#workerTurns = new WorkerTurns(context, fleet);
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

  async survey(onScreen?: OnScreen): Promise<Survey> {
    const { only } = this.context;
    const [{ listed, registered, readings, moving, suspended, departed, running }, cron] = await Promise.all([
      this.#readQueues(onScreen),
      readCron(this.context),
      this.shared.refresh(),
    ]);
    this.#impliedQueues = new Set(this.shared.queues());
    for (const { queues } of this.workers) for (const name of queues) this.#impliedQueues.add(name);
    const late = only.length > 0 ? [] : [...this.#impliedQueues].filter((name) => !readings.has(name));
    // Some queues are not in RQ's set of queues. rqtop finds those queues in a worker's hash, or through jobs in a
    // shared Redis key such as rq-scheduler's set. Reading such a queue costs extra round trips, but only in the poll
    // that first finds the queue.
    for (const reading of await this.#readJobs(await this.#count(late), []))
      readings.set(reading.name, reading);
    this.#readings = readings;

    const started = [...readings.values()].flatMap((reading) => reading.started);
    const namedByJobs = started.flatMap(({ status, worker, ref }) =>
      status === 'started' && worker !== undefined ? [[worker, ref.queue] as const] : [],
    );
    if (late.length + namedByJobs.length > 0)
      this.#enlist(registered, [...namedBySets([...readings.values()]), ...namedByJobs]);
    const served = workingByQueue(this.workers);
    const queues = [...readings].map(([name, reading]) =>
      this.#queue(reading, served.get(name) ?? 0, listed.has(name), moving.has(name)),
    );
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
      runCounters: [...workers, ...departed.filter(this.#inView)].map(runCounterOf).filter(isDefined),
      doubts: doubts.filter((doubt) => doubt !== false),
    };
  }

  readonly #inView = (worker: Worker): boolean =>
    this.context.only.length === 0 ||
    this.context.only.some((name) => mayServe(worker, { layout: 'rq', name }));

  async #readQueues(onScreen: OnScreen | undefined): Promise<{
    listed: Set<string>;
    registered: Set<string>;
    readings: Map<string, Reading>;
    /** The queues that had to be read in this poll: they have started jobs, or may have changed. */
    moving: Set<string>;
    suspended: boolean;
    departed: Worker[];
    running: Awaited<ReturnType<StillRunning['find']>>;
  }> {
    const { redis, keys, only } = this.context;
    const last = this.#readings;
    const [[queueKeys, workerKeys, suspended]] = await Promise.all([
      redis.readAll([
        ['SMEMBERS', keys.queues],
        ['SMEMBERS', keys.workers],
        ['EXISTS', keys.suspended],
      ]),
      this.#queueTurns.check(onScreen?.queues),
      this.#workerTurns.check(this.workers, onScreen?.workers),
    ]);
    const listed = new Set(await this.#named.queues(asTexts(queueKeys)));
    const registered = new Set(this.#named.workers(asTexts(workerKeys)));
    // Workers that have just unregistered are read too. A worker's hash stays for a minute after the worker exits, and
    // the counters in that hash include the worker's last jobs.
    const gone = this.workers.filter(({ name }) => !registered.has(name)).map(({ name }) => name);
    const known = new Set([...registered, ...gone, ...this.#unregistered]);

    const names = new Set(only.length > 0 ? only : [...listed, ...this.#impliedQueues]);
    const moving = new Set([...names].filter((name) => this.#queueTurns.unchangedSince(name) === undefined));
    const [counted, fresh] = await Promise.all([
      this.#count(this.#queueTurns.due(names)),
      this.fleet.read(this.#workerTurns.due(known, registered, onScreen?.workers)),
    ]);
    const recounted = new Map(counted.map((reading) => [reading.name, reading]));
    const all = [...names].map((name) => recounted.get(name) ?? last.get(name)!);
    const members = namedBySets(all);
    const strangers = namedBySets(counted)
      .map(([name]) => name)
      .filter((name) => !known.has(name));
    fresh.push(...(await this.fleet.read([...new Set(strangers)])));
    this.fleet.noteBacklog(new Set(all.filter(({ counts }) => counts.pending).map(({ name }) => name)));
    this.#enlist(registered, members);
    const [reread, running] = await Promise.all([
      this.#readJobs(counted, fresh),
      this.stillRunning.find(
        this.workers.filter(this.#inView),
        counted.flatMap((queue) => queue.startedRefs),
      ),
    ]);
    const readings = new Map([...names].map((name) => [name, last.get(name)!]));
    for (const reading of reread) readings.set(reading.name, reading);
    const departed = gone
      .map((name) => this.fleet.known(name))
      .filter(isDefined)
      .filter(isDead);
    return { listed, registered, readings, moving, suspended: asNumber(suspended) === 1, departed, running };
  }

  /**
   * Sets `workers` to the registered workers, plus every unregistered worker that is not dead. Each pair in `named` has
   * the name of a worker, and the name of a queue that this worker serves.
   */
  #enlist(registered: Set<string>, named: (readonly [worker: string, queue: string])[]): void {
    for (const [name, queue] of named) this.fleet.noteQueue(name, queue);
    const others = new Set<string>();
    for (const [name] of named) if (!registered.has(name)) others.add(name);
    for (const worker of this.workers)
      if (!registered.has(worker.name) && isWorking(worker)) others.add(worker.name);
    this.#unregistered = [...others];
    this.workers = [...registered, ...this.#unregistered]
      .map((name) => this.fleet.known(name))
      .filter(isDefined)
      .filter((worker) => registered.has(worker.name) || !isDead(worker));
  }

  #count(names: string[]): Promise<Counted[]> {
    return Promise.all(
      names.map(async (name) => {
        const fingerprint = this.#queueTurns.takeFingerprint(name);
        return Object.assign(await readQueue(this.context, name), { fingerprint });
      }),
    );
  }

  async #readJobs(counted: Counted[], fresh: Worker[]): Promise<Reading[]> {
    const refs: JobRef[] = counted.flatMap((queue) => queue.startedRefs);
    const judged = new Map(refs.length > 0 ? fresh.map(({ name }) => [name, this.fleet.known(name)!]) : []);
    const [started, heads, fingerprints] = await Promise.all([
      this.startedRows.read(refs, this.workers, judged),
      Promise.all(counted.map((queue) => readQueueHead(this.context, queue))),
      Promise.all(counted.map(async ({ fingerprint }) => fingerprint)),
    ]);
    counted.forEach((queue, index) => this.#queueTurns.note(queue, fingerprints[index]));
    const byQueue = groupBy(started, (job) => job.ref.queue);
    return counted.map((queue, index) =>
      Object.assign(queue, heads[index]!, { started: byQueue.get(queue.name) ?? [] }),
    );
  }

  #queue(reading: Reading, workers: number, listed: boolean, moving: boolean): Queue {
    const { name } = reading;
    const counts = { ...reading.counts };
    for (const state of JOB_STATES) {
      const { keepsOwn, refs } = this.shared.shareOf(state, name);
      counts[state] = sumKnown([keepsOwn ? counts[state] : 0, refs.length]);
    }
    const isOldFailedList = !this.shared.shareOf('pending', name).keepsOwn;
    const patience = this.context.server.now() / 1000 - RQ_SCHEDULER_PATIENCE_S;
    const implied = hasJobs({ counts }) || this.#impliedQueues.has(name);
    return {
      layout: 'rq',
      name,
      counts,
      brokenKeys: reading.brokenKeys,
      stuck: reading.started.filter(isStuck).length + reading.unreadExpired,
      popped: reading.startedRefs.filter(isPopped).length,
      oldestPendingAt: isOldFailedList ? undefined : reading.oldestPendingAt,
      workers,
      unchangedSince: moving ? undefined : this.#queueTurns.unchangedSince(name),
      overdue:
        reading.overdue +
        this.shared.shareOf('scheduled', name).refs.filter(({ score }) => hasExpired(score, patience)).length,
      blocked: reading.blocked,
      cycle: reading.cycle,
      presence: listed && !isOldFailedList ? 'listed' : implied ? 'implied' : 'absent',
    };
  }
}

type Counted = QueueReading & { fingerprint: ReturnType<QueueTurns['takeFingerprint']> };
type Reading = Counted & Pick<Queue, 'oldestPendingAt' | 'blocked' | 'cycle'> & { started: Job[] };

function workingByQueue(workers: Worker[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const worker of workers.filter(isWorking))
    worker.queues.forEach(
      (name, index) => worker.queues.indexOf(name) === index && counts.set(name, (counts.get(name) ?? 0) + 1),
    );
  return counts;
}

function isDead({ health }: Worker): boolean {
  return health === 'dead';
}

function namedBySets(readings: QueueReading[]): (readonly [worker: string, queue: string])[] {
  return readings.flatMap(({ name, workerNames }) => workerNames.map((worker) => [worker, name] as const));
}

function runCounterOf({ name, bornAt, totals }: Worker): RunCounter | undefined {
  return totals && { source: name, since: bornAt, finished: totals.finished, failed: totals.failed };
}
