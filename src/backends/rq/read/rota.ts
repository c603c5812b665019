// Keeps the console's polls light on a large fleet: what is off screen and at rest is read in turns.
import { JOB_STATES } from '../../../model/job-state.portable.js';
import type { Read } from '../../../redis/connection.js';
import { asNumber } from '../../../redis/reply.js';
import type { Keyspace } from '../../backend.js';
import { intermediateKey, pendingKey, shelfKey } from '../rules/keys.portable.js';

/** Up to this many are simply all read at each poll. Of more, each has its turn within this time. */
export const ROTAS = {
  queues: { few: 60, roundMs: 15_000 },
  workers: { few: 250, roundMs: 3800 },
};

export class Rota {
  /** The one that was read longest ago comes first. */
  readonly #order = new Set<string>();
  #lastAt = -Infinity;

  constructor(private readonly pace: (typeof ROTAS)['queues']) {}

  isLong(names: Set<string>): boolean {
    return names.size > this.pace.few;
  }

  /** Those to read now: the urgent, the new, and those whose turn it is. */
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

/** The sizes of a queue's keys, which are far cheaper to ask for than the queue is to read. */
export interface Sizes {
  probes: Read[];
  answers: (number | undefined)[];
}

export async function measureQueue({ redis, keys }: Keyspace, name: string): Promise<Sizes> {
  const registries = [
    ...JOB_STATES.filter((state) => state !== 'pending').map((state) => shelfKey(keys, name, state)),
    keys.ready + name,
  ];
  const probes = [
    ...[pendingKey(keys, name), intermediateKey(keys, name)].map((key): Read => ['LLEN', key]),
    ...registries.map((key): Read => ['ZCOUNT', key, '-inf', '+inf']),
  ];
  const answers = (await redis.readAll(probes)).map(asNumber);
  // One command then covers all those that are empty.
  const empty = probes.filter((_, index) => answers[index] === 0).map(([, key]) => key!);
  const sizes = {
    probes: probes.filter((_, index) => answers[index] !== 0),
    answers: answers.filter((size) => size !== 0),
  };
  return empty.length > 0
    ? { probes: [...sizes.probes, ['EXISTS', ...empty]], answers: [...sizes.answers, 0] }
    : sizes;
}

/** The queues whose sizes are no longer these. */
export async function changedAmong(
  { redis }: Keyspace,
  measured: [name: string, sizes: Sizes][],
): Promise<Set<string>> {
  const replies = await redis.readAll(measured.flatMap(([, { probes }]) => probes));
  const changed = new Set<string>();
  let index = 0;
  for (const [name, { answers }] of measured)
    for (const answer of answers) if (asNumber(replies[index++]) !== answer) changed.add(name);
  return changed;
}
