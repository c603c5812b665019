// Finds what RQ leaves behind with no owner. delete-leftovers.lua checks each of these again before it removes it.
import { isEntry, type Leftover } from '../../../model/leftover.js';
import type { Read } from '../../../redis/connection.js';
import { asList, asNumber, asText, asTexts, type Reply } from '../../../redis/reply.js';
import { chunks } from '../../../util/collections.js';
import type { BackendContext, Keyspace } from '../../backend.js';
import { scanAll } from '../../bounded-reads.js';
import { jobOfExecution, type Keys, SUFFIX } from '../rules/keys.portable.js';

type Suspect = Omit<Leftover, 'bytes'>;

const CHUNK = 1000;

/** Scans all of RQ's keys. If `among` is given, it checks only those leftovers again. */
export async function findOwnerless(context: BackendContext, among?: Leftover[]): Promise<Leftover[]> {
  const found: Leftover[][] = [];
  const check = async (suspects: Suspect[]): Promise<void> => {
    for (const chunk of chunks(suspects, CHUNK)) found.push(await ownerlessAmong(context, chunk));
  };
  if (among) await check(among);
  else {
    // SCAN may return a key twice. A key that is not valid UTF-8 cannot be named again, so it is left alone.
    const seen = new Set<string>();
    for await (const scanned of scanAll(context.redis, `${context.keys.prefix}:`)) {
      const fresh = scanned.filter((key) => !key.includes('\ufffd'));
      await check(fresh.flatMap((key) => suspectKey(context.keys, key) ?? []));
      for (const key of fresh) {
        const kind = entryKindOf(context.keys, key);
        if (kind && seen.size < seen.add(key).size) await check(await entriesOf(context, key, kind));
      }
    }
  }
  return [
    ...new Map(found.flat().map((leftover) => [`${leftover.key} ${leftover.owner}`, leftover])).values(),
  ];
}

function between(key: string, start: string, end = ''): string | undefined {
  return key.startsWith(start) && key.endsWith(end)
    ? key.slice(start.length, key.length - end.length)
    : undefined;
}

function suspectKey(keys: Keys, key: string): Suspect | undefined {
  const execution = between(key, keys.execution);
  const owners: [Suspect['kind'], string | undefined][] = [
    ['results', between(key, keys.results)],
    [
      'dependencies',
      between(key, `${keys.job}:`, SUFFIX.dependencies) ?? between(key, keys.job, SUFFIX.dependencies),
    ],
    ['dependents', between(key, keys.job, SUFFIX.dependents)],
    ['heartbeat', between(key, keys.job)],
    ['executions', between(key, keys.executions) ?? (execution && jobOfExecution(execution))],
    ['worker', between(key, keys.worker.beginning, SUFFIX.executions) ?? between(key, keys.worker.beginning)],
  ];
  const [kind, owner] = owners.find(([, name]) => name) ?? [];
  return kind && { kind, key, owner: owner! };
}

/** RQ itself drops an id with no job from the queues, and from the started and scheduled registries. */
function entryKindOf(keys: Keys, key: string): Suspect['kind'] | undefined {
  if (key.startsWith(keys.group)) return 'group entry';
  if (between(key, keys.queue.beginning, SUFFIX.intermediate)) return 'popped entry';
  return [keys.finished, keys.failed, keys.deferred, keys.canceled].some((start) => key.startsWith(start))
    ? 'registry entry'
    : undefined;
}

async function entriesOf({ redis }: Keyspace, key: string, kind: Suspect['kind']): Promise<Suspect[]> {
  const parts: string[][] = [];
  if (kind === 'group entry') parts.push(asTexts(await redis.read('SMEMBERS', key)));
  else
    for (let from = 0; (parts.at(-1)?.length ?? CHUNK) === CHUNK; from += CHUNK)
      parts.push(
        asTexts(await redis.read(kind === 'popped entry' ? 'LRANGE' : 'ZRANGE', key, from, from + CHUNK - 1)),
      );
  return parts.flat().flatMap((owner) => (owner.includes('\ufffd') ? [] : { kind, key, owner }));
}

/** Returns the read that shows whether the owner is gone, and the test of its reply. */
function ownerCheck(
  keys: Keys,
  { kind, key, owner }: Suspect,
): [Read, (reply: Reply | undefined) => boolean] {
  // A hash with other fields but no heartbeat may be a job that the application is still creating.
  if (kind === 'heartbeat')
    return [
      ['HMGET', key, 'last_heartbeat', 'created_at', 'origin', 'status'],
      (reply) =>
        asList(reply).length > 0 && asList(reply).every((value, index) => (value !== null) === (index === 0)),
    ];
  if (kind === 'worker')
    return [
      ['HMGET', keys.worker.beginning + owner, 'birth', 'last_heartbeat'],
      (reply) => asList(reply).length > 0 && !asList(reply).some(asText),
    ];
  return [['EXISTS', keys.job + owner], (reply) => reply === 0];
}

async function ownerlessAmong(context: Keyspace, suspects: Suspect[]): Promise<Leftover[]> {
  const { redis, keys } = context;
  const checks = suspects.map((suspect) => ownerCheck(keys, suspect));
  const replies = await redis.readAll(checks.map(([read]) => read));
  const ownerless = suspects.filter((_, index) => checks[index]![1](replies[index]));
  return (await Promise.all(ownerless.map((suspect) => weighed(context, suspect)))).flat();
}

/** Returns the leftover with its size, or nothing if the key has gone or is still in use. */
async function weighed({ redis, keys }: Keyspace, suspect: Suspect): Promise<Leftover[]> {
  const { kind, key, owner } = suspect;
  // It is normal for a finished job to expire before its entry. RQ removes that entry later, unless its score is infinite.
  if (key.startsWith(keys.finished) && asText(await redis.read('ZSCORE', key, owner)) !== 'inf') return [];
  if (isEntry(suspect)) return [{ ...suspect, bytes: owner.length }];
  const [ttl, bytes, members, channel] = await Promise.all([
    redis.read('PTTL', key),
    redis.read('MEMORY', 'USAGE', key, 'SAMPLES', 0),
    kind === 'dependents' || kind === 'dependencies' ? redis.read('SMEMBERS', key) : [],
    kind === 'worker' ? redis.read('PUBSUB', 'NUMSUB', keys.channel + owner) : [],
  ]);
  // A worker renews these keys for as long as it lives. Those that have a TTL go by themselves.
  const isRenewed = ttl !== -1 && ['executions', 'heartbeat', 'worker'].includes(kind);
  if (ttl === -2 || isRenewed || !Array.isArray(members) || asNumber(asList(channel)[1])) return [];
  // A job that waits for a missing parent is released through this set if the parent is enqueued later.
  const waiting =
    kind === 'dependents' ? await redis.readAll(asTexts(members).map((id) => ['EXISTS', keys.job + id])) : [];
  return waiting.includes(1) ? [] : [{ ...suspect, bytes: asNumber(bytes) }];
}
