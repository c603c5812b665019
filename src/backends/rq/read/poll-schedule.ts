// Keeps the console's polls cheap when there are many queues or workers. Some queues and workers are inactive and not
// on screen. Each poll reads only a few of those, and the next poll reads the next few.
import { JOB_STATES } from '../../../model/job-state.portable.js';
import type { Read } from '../../../redis/connection.js';
import { asNumber, asTexts, type Reply } from '../../../redis/reply.js';
import type { Keyspace } from '../../backend.js';
import { intermediateKey, pendingKey, listKeyOf } from '../rules/keys.portable.js';

/**
 * If the number of queues (or workers) is at most `few`, each poll reads all of them. If there are more, each queue (or
 * worker) is read at least once every `roundMs`.
 */
export const POLL_SCHEDULES = {
  queues: { few: 60, roundMs: 15_000 },
  workers: { few: 250, roundMs: 3800 },
};

export class PollSchedule {
  /** The names of the queues or workers. The name that was read longest ago comes first. */
  readonly #order = new Set<string>();
  #lastAt = -Infinity;

  constructor(private readonly pace: (typeof POLL_SCHEDULES)['queues']) {}

  isLong(names: Set<string>): boolean {
    return names.size > this.pace.few;
  }

  /**
   * Returns the names of the queues or workers to read in this poll. A name is included if it is urgent, if it is new,
   * or if its turn has come.
   */
  due(names: Set<string>, isUrgent: (name: string) => boolean): string[] {
    const now = performance.now();
    let turns = this.isLong(names)
      ? Math.ceil((names.size * (now - this.#lastAt)) / this.pace.roundMs)
      : Infinity;
    this.#lastAt = now;
    const due = [...names].filter((name) => !this.#order.has(name));
    for (const name of this.#order) {
      if (!names.has(name)) this.#order.delete(name);
      else if (turns-- > 0 || isUrgent(name)) due.push(name);
    }
    for (const name of due) {
      this.#order.delete(name);
      this.#order.add(name);
    }
    return due;
  }
}

/**
 * A few Redis commands that read a queue's keys, and the last replies to those commands. If a reply differs the next
 * time, the queue has changed. Repeating these commands is much cheaper than reading the whole queue again.
 */
export interface Fingerprint {
  probes: Read[];
  answers: string[];
}

function answerOf(reply: Reply | undefined): string {
  return Array.isArray(reply) ? asTexts(reply).join(' ') : String(asNumber(reply));
}

export async function fingerprintOf({ redis, keys }: Keyspace, name: string): Promise<Fingerprint> {
  const lists = [pendingKey(keys, name), intermediateKey(keys, name)];
  const registries = [
    ...JOB_STATES.filter((state) => state !== 'pending').map((state) => listKeyOf(keys, name, state)),
    keys.ready + name,
  ];
  const range = (key: string, from: number, to: number): Read =>
    lists.includes(key) ? ['LRANGE', key, from, to] : ['ZRANGE', key, from, to, 'WITHSCORES'];
  const all = [...lists, ...registries];
  const replies = await redis.readAll(
    all.flatMap((key): Read[] => [
      lists.includes(key) ? ['LLEN', key] : ['ZCOUNT', key, '-inf', '+inf'],
      range(key, -1, -1),
    ]),
  );
  const fingerprint: Fingerprint = { probes: [], answers: [] };
  const empty = all.filter((key, index) => {
    const size = asNumber(replies[2 * index]) ?? 1;
    if (size === 0) return true;
    // This range asks for the last entry and for the position after it, so the reply now has one entry. The reply will
    // differ if the last entry changes, or if the list or registry grows or shrinks.
    fingerprint.probes.push(range(key, size - 1, size));
    fingerprint.answers.push(answerOf(replies[2 * index + 1]));
    return false;
  });
  if (empty.length === 0) return fingerprint;
  return { probes: [...fingerprint.probes, ['EXISTS', ...empty]], answers: [...fingerprint.answers, '0'] };
}

/**
 * A fingerprint has a few Redis commands for one queue, and their last replies. This function sends those commands
 * again, and returns the names of the queues whose replies have changed.
 */
export async function changedAmong(
  { redis }: Keyspace,
  known: [name: string, fingerprint: Fingerprint][],
): Promise<Set<string>> {
  const replies = await redis.readAll(known.flatMap(([, { probes }]) => probes));
  const changed = new Set<string>();
  let index = 0;
  for (const [name, { answers }] of known)
    for (const answer of answers) if (answerOf(replies[index++]) !== answer) changed.add(name);
  return changed;
}
