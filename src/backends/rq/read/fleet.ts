import { SETTLE_MS, SILENCE_MS } from '../../../model/stuck.js';
import type { Worker } from '../../../model/worker.js';
import type { BackendContext } from '../../backend.js';
import { absenceOf, type Evidence, isOlderThan, shouldListen } from '../rules/worker-rules.portable.js';
import { readWorkers, type WorkerReading } from './workers.js';

/** A worker beats when its key has 60 s or more to live (15 s before 1.0), whatever its interval. */
const LATE_UNDER_MS = { current: 45_000, beforeVersions: 10_000 };
/** RQ's own lifetime for the record of an idle worker. */
const DEFAULT_LIFETIME_MS = 480_000;
/** A beat that changed between two looks this close together tells the time on the worker's host. */
const CLOCK_GAP_MS = 15_000;
const FORGET_AFTER_MS = 600_000;

export interface JudgedWorker extends Worker {
  /** What its health rests on, for the rules that the scripts apply too. */
  evidence: Evidence;
  /** It has worked without listening, so a silence may be only a pause. */
  wasNotListening: boolean;
  /** It does not listen, but a look a moment later could show it at work. */
  mayYetMove: boolean;
  /** It has work to take or begin, and has not been watched for long enough to call it stalled. */
  mayYetStall: boolean;
}

/** What has been seen of one worker. Times are Redis's. */
interface Watch {
  reading: WorkerReading;
  readAt: number;
  /** When its record last changed, or was first read. */
  movedAt: number;
  heardAt: number | undefined;
  /** It has gone on since it stopped listening, or stopped only because Redis restarted. */
  deaf: boolean;
  stalledSince: number | undefined;
  clockOffsetMs: number | undefined;
  /** Its record may have expired since it named them. */
  queues: string[];
  /** Stands until any of the above changes, or Redis restarts. */
  verdict?: { redisStart: number; worker: JudgedWorker } | undefined;
}

/** The one judge of workers. One missing sign proves nothing, so it weighs each look against earlier ones. */
export class Fleet {
  readonly #watches = new Map<string, Watch>();

  constructor(private readonly context: BackendContext) {}

  /** Reads these workers afresh. */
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

  /** As last read. */
  known(name: string): JudgedWorker | undefined {
    const watch = this.#watches.get(name);
    return watch && this.#judge(watch);
  }

  /** Those that a script, which has only one look, would wrongly take for gone. */
  namesSeenAlive(): string[] {
    return [...this.#watches]
      .filter(([, watch]) => this.#judge(watch).evidence.seenAlive)
      .map(([name]) => name);
  }

  /** A script sees only its own node's subscribers. These are the workers for which the others decide. */
  async listenersInDoubt(): Promise<Record<string, number | undefined>> {
    const doubtful = ({ record, listeners }: Omit<Evidence, 'seenAlive'>): boolean =>
      !record || listeners === 0;
    const names = [...this.#watches].filter(([, { reading }]) => doubtful(reading)).map(([name]) => name);
    const workers = (await this.read(names)).filter(({ evidence }) => doubtful(evidence));
    return Object.fromEntries(workers.map(({ name, evidence }) => [name, evidence.listeners]));
  }

  /** Call once in each survey, with the queues that hold pending jobs. */
  noteBacklog(queues: Set<string>): void {
    const now = this.context.server.now();
    for (const [name, watch] of this.#watches) {
      const { state, jobIds } = watch.reading.facts;
      const hasWork =
        state === 'busy' || (state === 'idle' && watch.queues.some((queue) => queues.has(queue)));
      const stalledSince = hasWork && jobIds.length === 0 ? (watch.stalledSince ?? watch.readAt) : undefined;
      if (stalledSince !== watch.stalledSince) Object.assign(watch, { stalledSince, verdict: undefined });
      if (watch.readAt < now - FORGET_AFTER_MS) this.#watches.delete(name);
    }
  }

  /** For a worker whose record does not name its queues. */
  noteQueue(name: string, queue: string): void {
    const watch = this.#watches.get(name);
    if (watch?.reading.facts.queues.length === 0 && !watch.queues.includes(queue))
      Object.assign(watch, { queues: [...watch.queues, queue], verdict: undefined });
  }

  /** A rough measure, from something that the worker wrote. It stands until a beat gives a better one. */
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
      before !== undefined && reading.record !== undefined && pulseOf(reading) !== pulseOf(before.reading);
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
      heardAt: listeners > 0 ? now : before?.heardAt,
      deaf:
        reading.listeners === 0 &&
        before !== undefined &&
        (before.deaf ||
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
    const stalledMs = readAt - (stalledSince ?? readAt);
    const late = isLate(watch);
    // Before 1.6 a worker never listens.
    const listening =
      listeners === undefined || (listeners === 0 && record && !shouldListen(record))
        ? undefined
        : listeners > 0;
    const wasNotListening = listening === false && (watch.deaf || this.#heartbeatAcrossRestart(watch));
    // RQ 2 subscribes again within seconds, and for a worker with no record there is no other sign.
    const lostAt = Math.max(heardAt, this.#restartedSince(watch.heardAt) ? this.#redisStart() : heardAt);
    const seenAlive = record
      ? wasNotListening && !late && stalledMs < SILENCE_MS
      : listeners === 0 && readAt - lostAt < SILENCE_MS;
    const evidence = { record, listeners, seenAlive };
    const health: Worker['health'] = absenceOf(evidence) ?? (late ? 'late' : 'ok');
    const isDue = stalledSince !== undefined || facts.jobIds.length > 0;
    // A spread would give each worker a hidden class of its own, and slow every pass over a large fleet.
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

  /** Redis's start is known only to the second. */
  #restartedSince(time: number | undefined): boolean {
    return time !== undefined && time < this.#redisStart() + 1000 && this.context.server.hasRestarted;
  }

  /** It was born before Redis last started, and has beaten since. */
  #heartbeatAcrossRestart({ reading, clockOffsetMs = 0 }: Watch): boolean {
    const { bornAt = Infinity, heartbeatAt = -Infinity } = reading.facts;
    const start = this.#redisStart() + clockOffsetMs;
    return neverListensAgain(reading) && bornAt < start && start <= heartbeatAt;
  }
}

/** Before 2.0, a worker that loses its subscription never takes it up again. */
function neverListensAgain({ facts }: WorkerReading): boolean {
  return isOlderThan(facts.version, '2.0');
}

function pulseOf({ facts: { heartbeatAt, state, totals } }: WorkerReading): string {
  return `${heartbeatAt} ${state} ${totals?.finished} ${totals?.failed}`;
}

/** By the key's TTL, not the heartbeat's age: an idle worker is rightly silent for minutes. */
function isLate({ reading: { record, facts }, readAt, clockOffsetMs = 0 }: Watch): boolean {
  if (!record) return true;
  const silentMs = readAt + clockOffsetMs - (facts.heartbeatAt ?? readAt + clockOffsetMs);
  if (record.ttl < 0) return silentMs > DEFAULT_LIFETIME_MS;
  const under = facts.version ? LATE_UNDER_MS.current : LATE_UNDER_MS.beforeVersions;
  // A fast clock hides how long it has been silent.
  return record.ttl * 1000 < Math.min(under, clockOffsetMs > SILENCE_MS ? Infinity : silentMs);
}
