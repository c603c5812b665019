// Finds RQ keys that do not have the expected names. An application's Queue or Worker subclass can have its own key
// prefix, and RQ as a whole can run under another prefix.
import { asText, asTexts } from '../../../../redis/reply.js';
import { asProblem } from '../../../../util/problem.js';
import { compareText } from '../../../../util/text.js';
import type { Keyspace } from '../../../backend.js';
import { scanSlice } from '../../../bounded-reads.js';
import { type Family, type Keys, keysUnder } from '../../rules/keys.portable.js';
import { namesAfter } from '../job-lists.js';

/**
 * Learns the real Redis key of each queue and worker from RQ's sets of queues and workers. Stores those keys in
 * `context.keys`.
 */
export class NamedKeys {
  readonly #usual: Keys;
  /**
   * For queues with a custom key prefix, maps the queue's Redis key to the queue's name. A name is stored only after
   * the `origin` field of a job confirms the name.
   */
  readonly #queueNames = new Map<string, string>();

  constructor(private readonly context: Keyspace) {
    this.#usual = keysUnder(context.keys.prefix);
  }

  async queues(members: string[]): Promise<string[]> {
    const { redis, keys } = this.context;
    const { beginning } = this.#usual.queue;
    const unnamed = members.filter((key) => !key.startsWith(beginning) && !this.#queueNames.has(key));
    await Promise.all(
      unnamed.map(async (key) => {
        const [id] = asTexts(await redis.read('LRANGE', key, 0, 0));
        const origin = id && asText(await redis.read('HGET', keys.job + id, 'origin'));
        if (origin && key.endsWith(origin)) this.#queueNames.set(key, origin);
      }),
    );
    return follow(keys.queue, beginning, members, (key) => this.#queueNames.get(key) ?? likelyName(key));
  }

  workers(members: string[]): string[] {
    return follow(this.context.keys.worker, this.#usual.worker.beginning, members, likelyName);
  }
}

function likelyName(key: string): string {
  return /(?:queue|worker)s?:(.+)/s.exec(key)?.[1] ?? key.slice(key.lastIndexOf(':') + 1);
}

/**
 * `members` has the Redis keys of queues, or the Redis keys of workers. Returns the names of those queues or workers.
 * Also records in `family` which Redis key belongs to each name. A name that has no key in `members` gets the `usual`
 * key prefix. But if no member has the usual prefix, such a name gets the custom prefix of one of the members.
 */
function follow(family: Family, usual: string, members: string[], nameOf: (key: string) => string): string[] {
  const names = namesAfter(usual, members);
  const taken = new Set(names.length < members.length ? names : []);
  const others = members
    .filter((key) => !key.startsWith(usual))
    .map((key) => ({ key, name: nameOf(key) }))
    .filter(({ name }) => !taken.has(name));
  const [first] = others.toSorted((a, b) => compareText(a.key, b.key));
  const own = first && first.key.slice(0, -first.name.length);
  if (members.length > 0) family.beginning = names.length === 0 && own ? own : usual;
  family.odd = Object.fromEntries(
    others.filter(({ key, name }) => key !== family.beginning + name).map(({ key, name }) => [name, key]),
  );
  return [...new Set([...names, ...others.map(({ name }) => name)])];
}

const SET_OF_QUEUES = keysUnder('').queues;

/** Finds other key prefixes under which RQ has queues. The search runs only if the prefix in use has no queues. */
export class OtherPrefixes {
  readonly #found = new Set<string>();
  #cursor = '0';

  constructor(private readonly context: Keyspace) {}

  async find(pace: 'slice' | 'whole'): Promise<string[]> {
    const { redis, keys } = this.context;
    if ((await redis.read('EXISTS', keys.queues)) === 1) return [];
    if (redis.inCluster) {
      // Keys with other hash tags are on other cluster nodes. rqtop can read only key names from those nodes, so it
      // does not check the members of these sets.
      const sets = await redis.scanCluster(`*{*}*${SET_OF_QUEUES}`);
      return sets.map((key) => key.slice(0, -SET_OF_QUEUES.length)).sort();
    }
    do {
      const slice = await scanSlice(redis, this.#cursor, '', SET_OF_QUEUES);
      this.#cursor = slice?.cursor ?? '0';
      for (const key of slice?.keys ?? []) await this.#check(key);
    } while (pace === 'whole' && this.#cursor !== '0');
    return [...this.#found].sort();
  }

  /**
   * Records the prefix of `key` if that Redis key is RQ's set of queues. Other programs use similar key names, so the
   * members are checked too. For example, `app:queues` must have a member that starts with `app:`. The set is ignored
   * if an ACL does not let rqtop read it.
   */
  async #check(key: string): Promise<void> {
    const prefix = key.slice(0, -SET_OF_QUEUES.length);
    const members = await this.context.redis
      .read('SMEMBERS', key)
      .then(asTexts, (error: unknown) => asProblem(error) && []);
    if (members.some((member) => member.startsWith(`${prefix}:`))) this.#found.add(prefix);
  }
}
