import { SETTLE_MS, SILENCE_MS } from '../../../../model/stuck.js';
import { isWorking, type Worker } from '../../../../model/worker.js';
import { asText } from '../../../../redis/reply.js';
import type { BackendContext } from '../../../backend.js';
import { absenceOf, type Evidence, isOlderThan, shouldListen } from '../../rules/worker-rules.portable.js';
import { readActivity, readWorkers, type WorkerReading } from './readings.js';

/**
 * A worker counts as late when the TTL of its Redis hash falls below this limit. A healthy worker always renews the TTL
 * while at least 60 s are left. Before RQ 1.0, only 15 s may be left, so those workers use `beforeVersions`.
 */
const LATE_UNDER_MS = { current: 45_000, beforeVersions: 10_000 };
/** The TTL that RQ gives to the Redis hash of an idle worker by default. */
const DEFAULT_LIFETIME_MS = 480_000;
/**
 * rqtop uses heartbeats to estimate the clock of a worker's host. Suppose that two reads of a worker are at most this
 * far apart, and that the heartbeat has changed between them. The heartbeat was then written a moment ago, so its
 * timestamp is close to the host's current time.
 */
const CLOCK_GAP_MS = 20_000;
const FORGET_AFTER_MS = 600_000;
/** A worker counts as quiet when it has done nothing for this long. */
const QUIET_AFTER_MS = 10_000;
/** The reads of one poll are at most this far apart. */
const ONE_POLL_MS = 500;

export interface JudgedWorker extends Worker {
  /** The facts from which the worker's health was decided. The Lua scripts apply the same rules to the same facts. */
  evidence: Evidence;
  /**
   * The worker was seen working although it was not subscribed to its command channel. So the missing subscription does
   * not prove that the worker is dead.
   */
  wasNotListening: boolean;
  /**
   * True if it is too early to say that the worker is gone. The worker is not subscribed to its command channel, but
   * the next read may still show that the worker is active.
   */
  mayYetMove: boolean;
  /**
   * A job is waiting for this worker, and the worker has not taken or started the job. It is still too early to report
   * the worker as stalled.
   */
  mayYetStall: boolean;
}

/** What this process has observed about one worker over time. All times are on Redis's clock. */
interface Watch {
  reading: WorkerReading;
  readAt: number;
  /** When the worker's hash last changed. If the hash has not changed yet, this is when rqtop first read the hash. */
  movedAt: number;
  hasMoved: boolean;
  heardAt: number | undefined;
  /**
   * True if the worker kept working after it lost the subscription to its command channel. Also true if the worker lost
   * that subscription only because Redis restarted.
   */
  workedWithoutListening: boolean;
  stalledSince: number | undefined;
  clockOffsetMs: number | undefined;
  /** The worker's queues. They are remembered here because the worker's hash, which names the queues, can expire. */
  queues: string[];
  /** The cached health of the worker. The cache is valid until a field above changes or Redis restarts. */
  verdict?: { redisStart: number; worker: JudgedWorker } | undefined;
}

/**
 * Decides the health of every worker. One missing sign of life does not prove that a worker is dead, so this class
 * compares each read of a worker with the earlier reads.
 */
export class Fleet {
  readonly #watches = new Map<string, Watch>();

  constructor(private readonly context: BackendContext) {}

  /** Reads these workers from Redis again, and decides their health. */
  async read(names: string[]): Promise<JudgedWorker[]> {
    const readings = await readWorkers(this.context, names);
    const now = this.context.server.now();
    return readings.map((reading) => {
      const { name } = reading.facts;
      const watch = this.#next(this.#watches.get(name), reading, now);
      this.#watches.set(name, watch);
      return this.#judge(watch);
    });
  }

  /**
   * Whether only a new action of the worker, or its death, can change what rqtop says about it. That is not so if the
   * worker is about to become late, or if rqtop is waiting to see what the worker does next.
   */
  isQuiet(name: string): boolean {
    const watch = this.#watches.get(name);
    if (!watch) return false;
    const now = this.context.server.now();
    const { health, listening, state, jobIds, mayYetStall, expiresAt = 0 } = this.#judge(watch);
    const isSettled = health === 'ok' && listening !== false && state !== 'busy' && !mayYetStall;
    const hasRested = !watch.hasMoved || now - watch.movedAt > QUIET_AFTER_MS;
    return isSettled && hasRested && jobIds.length === 0 && expiresAt - now > LATE_UNDER_MS.current;
  }

  /** Checks that these quiet workers are as they were. Returns the names of those that have changed. */
  async confirm(names: string[]): Promise<string[]> {
    const answers = await readActivity(this.context, names);
    const now = this.context.server.now();
    return names.filter((name, index) => {
      const [watch, { activity, listeners }] = [this.#watches.get(name), answers[index]!];
      if (activity !== watch?.reading.activity || listeners !== watch.reading.listeners) return true;
      watch.readAt = now;
      if (listeners) watch.heardAt = now;
      // Of the worker's health, only the length of a stall depends on the time of the read.
      if (watch.stalledSince !== undefined) watch.verdict = undefined;
      return false;
    });
  }

  /** Returns the worker as it was last read, without asking Redis. */
  known(name: string): JudgedWorker | undefined {
    const watch = this.#watches.get(name);
    return watch && this.#judge(watch);
  }

  /**
   * Returns the workers in `names` that look unreachable, but may be alive and waiting for a job. Before RQ 2.0, a
   * worker that loses the subscription to its command channel never subscribes again. While that worker is idle, its
   * only sign of life is that Redis counts it in `blocked_clients`, because the worker blocks while it waits for a job.
   */
  async mayBeWaiting(names: string[]): Promise<string[]> {
    const idle = [...this.#watches.values()].filter(({ reading }) => reading.facts.state === 'idle');
    const working = idle.filter((watch) => isWorking(this.#judge(watch)));
    const info = asText(await this.context.redis.read('INFO', 'clients'));
    if (Number(/blocked_clients:(\d+)/.exec(info ?? '')?.[1]) <= working.length) return [];
    return idle
      .filter(
        (watch) =>
          this.#judge(watch).health === 'unreachable' && neverListensAgain(watch.reading) && !isLate(watch),
      )
      .map(({ reading }) => reading.facts.name)
      .filter((name) => names.includes(name));
  }

  /**
   * Returns the options for lua/workers.lua. They contain evidence that workers are alive. A Lua script cannot see that
   * evidence itself.
   */
  async signsOfLife(): Promise<{
    seenAlive: string[];
    listeners: Record<string, number | undefined> | undefined;
  }> {
    const listeners = this.context.redis.inCluster ? await this.#doubtfulListenerCounts() : undefined;
    return { seenAlive: this.#namesSeenAlive(), listeners };
  }

  /**
   * Returns the names of the workers that look dead in Redis now, but that showed a sign of life in earlier reads. A
   * Lua script sees only the current data, so it needs these names to know that the workers are alive.
   */
  #namesSeenAlive(): string[] {
    return [...this.#watches]
      .filter(([, watch]) => this.#judge(watch).evidence.seenAlive)
      .map(([name]) => name);
  }

  /**
   * Counts the subscribers on each worker's command channel, but only for workers that have no hash or were not
   * subscribed. In a cluster, a Lua script sees only the subscribers on its own node, so the script needs these counts
   * to decide who is alive.
   */
  async #doubtfulListenerCounts(): Promise<Record<string, number | undefined>> {
    const doubtful = ({ record, listeners }: Omit<Evidence, 'seenAlive'>): boolean =>
      !record || listeners === 0;
    const names = [...this.#watches].filter(([, { reading }]) => doubtful(reading)).map(([name]) => name);
    const workers = (await this.read(names)).filter(({ evidence }) => doubtful(evidence));
    return Object.fromEntries(workers.map(({ name, evidence }) => [name, evidence.listeners]));
  }

  /**
   * Records each worker that has jobs waiting for it, but is not running any job. Call this method once in each poll.
   * `queues` names the queues that have pending jobs.
   */
  noteBacklog(queues: Set<string>): void {
    const now = this.context.server.now();
    for (const [name, watch] of this.#watches) {
      const { state, jobIds } = watch.reading.facts;
      const hasWork =
        state === 'busy' || (state === 'idle' && watch.queues.some((queue) => queues.has(queue)));
      // A quiet worker was read some time ago, and the job may have arrived only now.
      const since = watch.stalledSince ?? Math.max(watch.readAt, now - ONE_POLL_MS);
      const stalledSince = hasWork && jobIds.length === 0 ? since : undefined;
      if (stalledSince !== watch.stalledSince) Object.assign(watch, { stalledSince, verdict: undefined });
      if (watch.readAt < now - FORGET_AFTER_MS) this.#watches.delete(name);
    }
  }

  /**
   * Records that a worker serves a queue. This method does nothing if the worker's hash already names the worker's
   * queues.
   */
  noteQueue(name: string, queue: string): void {
    const watch = this.#watches.get(name);
    if (watch?.reading.facts.queues.length === 0 && !watch.queues.includes(queue))
      Object.assign(watch, { queues: [...watch.queues, queue], verdict: undefined });
  }

  /**
   * Records a rough estimate of how far the worker's clock is from Redis's clock. The estimate is used only until a new
   * heartbeat of the worker gives a more exact value.
   */
  noteClockOffset(name: string, offsetMs: number): void {
    const watch = this.#watches.get(name);
    if (watch && watch.clockOffsetMs === undefined)
      Object.assign(watch, { clockOffsetMs: offsetMs, verdict: undefined });
  }

  #next(last: Watch | undefined, reading: WorkerReading, now: number): Watch {
    const { facts, listeners = 0 } = reading;
    const isReborn = facts.bornAt !== undefined && facts.bornAt !== last?.reading.facts.bornAt;
    const before = isReborn ? undefined : last;
    const moved =
      before !== undefined &&
      reading.record !== undefined &&
      signsOfLifeIn(reading) !== signsOfLifeIn(before.reading);
    const heartbeat = facts.heartbeatAt;
    const hasFreshHeartbeat =
      moved && heartbeat !== before.reading.facts.heartbeatAt && now - before.readAt < CLOCK_GAP_MS;
    const lead =
      heartbeat !== undefined && (hasFreshHeartbeat || heartbeat > now) ? heartbeat - now : undefined;
    const lostInRestart = before?.heardAt === before?.readAt && this.#restartedSince(before?.heardAt);
    return {
      reading,
      readAt: now,
      movedAt: before && !moved ? before.movedAt : now,
      hasMoved: moved || before?.hasMoved === true,
      heardAt: listeners > 0 ? now : before?.heardAt,
      workedWithoutListening:
        reading.listeners === 0 &&
        before !== undefined &&
        (before.workedWithoutListening ||
          (moved && before.reading.listeners === 0) ||
          (lostInRestart && neverListensAgain(reading))),
      stalledSince: moved ? undefined : before?.stalledSince,
      clockOffsetMs: hasFreshHeartbeat ? lead : (before?.clockOffsetMs ?? lead),
      queues: facts.queues.length > 0 ? facts.queues : (before?.queues ?? []),
    };
  }

  #judge(watch: Watch): JudgedWorker {
    const redisStart = this.#redisStart();
    if (watch.verdict?.redisStart !== redisStart) watch.verdict = { redisStart, worker: this.#weigh(watch) };
    return watch.verdict.worker;
  }

  #weigh(watch: Watch): JudgedWorker {
    const { reading, readAt, heardAt = -Infinity, stalledSince, clockOffsetMs, queues } = watch;
    const { facts, record, listeners } = reading;
    const stalledMs = Math.max(0, readAt - (stalledSince ?? readAt));
    const late = isLate(watch);
    // `listening` is undefined if the subscriber count is unknown, or if the worker is not expected to subscribe. For
    // example, workers before RQ 1.6 never subscribe to a command channel.
    const listening =
      listeners === undefined || (listeners === 0 && record && !shouldListen(record))
        ? undefined
        : listeners > 0;
    const wasNotListening =
      listening === false && (watch.workedWithoutListening || this.#heartbeatAcrossRestart(watch));
    // A worker that has just lost its subscription still counts as alive for a short time. RQ 2 subscribes again within
    // seconds, and if the worker's hash has expired, the subscription is the worker's only sign of life.
    const lostAt = Math.max(heardAt, this.#restartedSince(watch.heardAt) ? this.#redisStart() : heardAt);
    const seenAlive = record
      ? wasNotListening && !late && stalledMs < SILENCE_MS
      : listeners === 0 && readAt - lostAt < SILENCE_MS;
    const evidence = { record, listeners, seenAlive };
    const health: Worker['health'] = absenceOf(evidence) ?? (late ? 'late' : 'ok');
    const isDue = stalledSince !== undefined || facts.jobIds.length > 0;
    // With an object spread, V8 would give each worker its own hidden class, which slows every loop over many workers.
    return Object.assign({}, facts, {
      queues,
      health,
      listening,
      clockOffsetMs,
      stalledMs,
      evidence,
      wasNotListening,
      mayYetMove:
        health === 'unreachable' && isDue && neverListensAgain(reading) && readAt - watch.movedAt < SETTLE_MS,
      mayYetStall: stalledSince !== undefined && stalledMs < SETTLE_MS,
    });
  }

  #redisStart(): number {
    return this.context.server.info?.startedAt ?? -Infinity;
  }

  /**
   * Whether Redis has restarted since `time`. One second is added because Redis reports its uptime in whole seconds.
   */
  #restartedSince(time: number | undefined): boolean {
    return time !== undefined && time < this.#redisStart() + 1000 && this.context.server.hasRestarted;
  }

  /**
   * True if the worker runs an RQ version before 2.0, started before Redis's last start, and has sent a heartbeat since
   * Redis's last start.
   */
  #heartbeatAcrossRestart({ reading, clockOffsetMs = 0 }: Watch): boolean {
    const { bornAt = Infinity, heartbeatAt = -Infinity } = reading.facts;
    const start = this.#redisStart() + clockOffsetMs;
    return neverListensAgain(reading) && bornAt < start && start <= heartbeatAt;
  }
}

/** Before RQ 2.0, a worker that loses its subscription to its command channel never subscribes again. */
function neverListensAgain({ facts }: WorkerReading): boolean {
  return isOlderThan(facts.version, '2.0');
}

/**
 * Returns a text that changes only when the worker shows that it is alive. This differs from `activity`, which decides
 * when to read a record again, and which also changes when the worker records its own death.
 */
function signsOfLifeIn({ facts: { heartbeatAt, state, totals } }: WorkerReading): string {
  return `${heartbeatAt} ${state} ${totals?.finished} ${totals?.failed}`;
}

/**
 * Whether the worker has missed a heartbeat. The test uses the TTL of the worker's hash. The age of the heartbeat is
 * not enough, because a healthy idle worker sends no heartbeat for minutes.
 */
function isLate({ reading: { record, facts }, readAt, clockOffsetMs = 0 }: Watch): boolean {
  if (!record) return true;
  const silentMs = readAt + clockOffsetMs - (facts.heartbeatAt ?? readAt + clockOffsetMs);
  if (record.ttl < 0) return silentMs > DEFAULT_LIFETIME_MS;
  const under = facts.version ? LATE_UNDER_MS.current : LATE_UNDER_MS.beforeVersions;
  // If the worker's clock is ahead, the heartbeat looks newer than it really is. In that case only the TTL is used.
  return record.ttl * 1000 < Math.min(under, clockOffsetMs > SILENCE_MS ? Infinity : silentMs);
}
