// Decides which queues a poll of the console must read. For an inactive queue, a poll sends only the few commands of
// the queue's fingerprint. It reads the whole queue again if a reply has changed.
import { JOB_STATES } from '../../../../model/job-state.portable.js';
import type { Read } from '../../../../redis/connection.js';
import { asList, asNumber, asTexts, type Reply } from '../../../../redis/reply.js';
import { chunks, lowest } from '../../../../util/collections.js';
import { asProblem } from '../../../../util/problem.js';
import type { BackendContext } from '../../../backend.js';
import { intermediateKey, listKeyOf, pendingKey } from '../../rules/keys.portable.js';
import type { QueueReading } from '../queues.js';
import { PollSchedule } from './poll-schedule.js';

/** If there are at most this many queues, each poll reads all of them completely. */
const FEW_QUEUES = 8;
/** The totals of all queues are on screen, so a change in any queue must be found quickly. */
const FINGERPRINTS = { few: 100, roundMs: () => 1900 };
/** A fingerprint cannot show every change, such as a worker that joins the queue without registering itself. */
const COMPLETE_READS = { few: 0, roundMs: (count: number) => Math.max(30_000, 600 * count) };
/** A queue that changes only with time is read again after this time at the soonest. */
const SOONEST_MS = 1500;
/** One EXISTS checks the empty keys of this many queues. If one key has appeared, all these queues are read. */
const QUEUES_PER_EXISTS = 5;

/** A few Redis commands that read a queue's keys, and the last replies to those commands. */
interface Fingerprint {
  probes: Read[];
  answers: string[];
  emptyKeys: string[];
  takenAt: number;
  /** The time at which the queue may change without any write, for example because a finished job expires. */
  changesAt: number;
}

interface Known {
  reading: QueueReading;
  /** True if the queue had no started jobs, and looked the same as in the read before. */
  isCalm: boolean;
  fingerprint: Fingerprint | undefined;
}

export class QueueTurns {
  readonly #known = new Map<string, Known>();
  readonly #checks = new PollSchedule(FINGERPRINTS);
  readonly #completeReads = new PollSchedule(COMPLETE_READS);
  #isLarge = false;

  constructor(private readonly context: BackendContext) {}

  /** Returns since when a queue is known to be unchanged. The time is on this process's clock. */
  unchangedSince(name: string): number | undefined {
    return this.#known.get(name)?.fingerprint?.takenAt;
  }

  /**
   * Sends the commands of the fingerprints, and drops each fingerprint that no longer matches. `shown` has the queues
   * on screen. It is undefined if the caller is not the console, and wants every queue to be read.
   */
  async check(shown: string[] | undefined): Promise<void> {
    const { redis, keys, server } = this.context;
    this.#isLarge = shown !== undefined && this.#known.size > FEW_QUEUES;
    // Many queues may have deferred or expiring jobs. The more queues there are, the longer each of them can wait.
    const takenBefore = performance.now() - Math.max(SOONEST_MS, 30 * this.#known.size);
    const measured = new Set<string>();
    for (const [name, known] of this.#known) {
      const { changesAt = Infinity, takenAt = 0 } = known.fingerprint ?? {};
      const mayWait =
        takenAt > takenBefore && (!shown?.includes(name) || performance.now() - takenAt < SOONEST_MS);
      if (!this.#isLarge || (changesAt <= server.now() && !mayWait)) known.fingerprint = undefined;
      else if (known.fingerprint) measured.add(name);
    }
    const onScreen = (shown ?? []).filter((name) => measured.has(name));
    const due = [...new Set([...onScreen, ...this.#checks.due(measured)])].map((name) =>
      this.#known.get(name)!,
    );

    const checks: { probe: Read; answer: string; queues: Known[] }[] = [];
    for (const known of due) {
      const { probes, answers } = known.fingerprint!;
      probes.forEach((probe, index) => checks.push({ probe, answer: answers[index]!, queues: [known] }));
    }
    for (const queues of chunks(due, QUEUES_PER_EXISTS)) {
      const emptyKeys = queues.flatMap(({ fingerprint }) => fingerprint!.emptyKeys);
      checks.push({ probe: ['EXISTS', ...emptyKeys], answer: '0', queues });
    }
    // The screen shows the age of a queue's first job, so that job is checked too.
    for (const known of onScreen.map((name) => this.#known.get(name)!)) {
      const { name, headId } = known.reading;
      if (headId)
        checks.push({ probe: ['LRANGE', pendingKey(keys, name), 0, 0], answer: headId, queues: [known] });
    }
    const replies = await redis.readAll(checks.map(({ probe }) => probe));
    checks.forEach(({ answer, queues }, index) => {
      if (answerOf(replies[index]) !== answer) for (const known of queues) known.fingerprint = undefined;
    });
  }

  /** Returns the queues among `names` that must be read completely in this poll. Call `check` first. */
  due(names: Set<string>): string[] {
    for (const name of this.#known.keys()) if (!names.has(name)) this.#known.delete(name);
    const turns = this.#completeReads.due(names);
    return [...names].filter((name) => turns.has(name) || this.unchangedSince(name) === undefined);
  }

  /**
   * Call this method just before a queue is read. A change between the two reads then makes the fingerprint out of
   * date, and is not missed. A queue that keeps changing gets no fingerprint, because that would be wasted work.
   */
  takeFingerprint(name: string): Promise<Fingerprint | undefined> | undefined {
    const known = this.#known.get(name);
    if (!this.#isLarge || !known?.isCalm || known.fingerprint) return undefined;
    return fingerprintOf(this.context, name).catch((error: unknown) => void asProblem(error));
  }

  /** Stores what was read. `taken` is the result of `takeFingerprint`. */
  note(reading: QueueReading, taken: Fingerprint | undefined): void {
    const last = this.#known.get(reading.name);
    const isIdle = reading.startedRefs.length === 0;
    const isCalm = isIdle && outlineOf(reading) === outlineOf(last?.reading ?? reading);
    const fingerprint = isIdle ? (taken ?? (isCalm ? last?.fingerprint : undefined)) : undefined;
    this.#known.set(reading.name, { reading, isCalm, fingerprint });
  }
}

function outlineOf({ counts, headId }: QueueReading): string {
  return `${Object.values(counts).join()} ${headId}`;
}

function answerOf(reply: Reply | undefined): string {
  return Array.isArray(reply) ? asTexts(reply).join(' ') : String(asNumber(reply));
}

async function fingerprintOf({ redis, keys, server }: BackendContext, name: string): Promise<Fingerprint> {
  const takenAt = performance.now();
  const lists = [pendingKey(keys, name), intermediateKey(keys, name)];
  const registries = JOB_STATES.filter((state) => state !== 'pending').map((state) =>
    listKeyOf(keys, name, state),
  );
  const all = [...lists, ...registries, keys.ready + name];
  const expiring = [keys.finished + name, keys.failed + name];
  const range = (key: string, from: number, to: number): Read =>
    lists.includes(key) ? ['LRANGE', key, from, to] : ['ZRANGE', key, from, to, 'WITHSCORES'];
  const [replies, expired] = await Promise.all([
    redis.readAll(
      all.flatMap((key): Read[] => [
        lists.includes(key) ? ['LLEN', key] : ['ZCOUNT', key, '-inf', '+inf'],
        range(key, -1, -1),
      ]),
    ),
    redis.readAll(expiring.map((key) => ['ZCOUNT', key, '-inf', Math.floor(server.now() / 1000) - 1])),
  ]);
  const fingerprint: Fingerprint = { probes: [], answers: [], emptyKeys: [], takenAt, changesAt: 0 };
  all.forEach((key, index) => {
    const size = asNumber(replies[2 * index]) ?? 1;
    if (size === 0) return void fingerprint.emptyKeys.push(key);
    // This range asks for the last entry and for the position after it, so the reply now has one entry. The reply will
    // differ if the last entry changes, or if the list or registry grows or shrinks.
    fingerprint.probes.push(range(key, size - 1, size));
    fingerprint.answers.push(answerOf(replies[2 * index + 1]));
  });
  // A deferred job can become blocked at any time, because that depends on its parent and not on its own queue.
  if (!fingerprint.emptyKeys.includes(keys.deferred + name)) return fingerprint;

  // The next job to expire, and the first scheduled job, have the times of the next changes as their scores.
  const ranks = [...expiring, keys.scheduled + name].map(
    (key, index) => [key, asNumber(expired[index]) ?? 0] as const,
  );
  const next = await redis.readAll(
    ranks
      .filter(([key]) => !fingerprint.emptyKeys.includes(key))
      .map(([key, rank]) => range(key, rank, rank)),
  );
  return { ...fingerprint, changesAt: 1000 * lowest(next.map((reply) => asNumber(asList(reply)[1]))) };
}
