// Finds leftovers. A leftover is a key, or an entry in a key, that is still in Redis although its job or worker no
// longer exists.
// The script delete-leftovers.lua checks each leftover again before removing it.
import { isEntry, type Leftover } from '../../../../model/leftover.js';
import type { Read } from '../../../../redis/connection.js';
import { asList, asNumber, asText, asTexts, type Reply } from '../../../../redis/reply.js';
import { chunks } from '../../../../util/collections.js';
import type { BackendContext, Keyspace } from '../../../backend.js';
import { scanAll } from '../../../bounded-reads.js';
import { jobOfExecution, type Keys, SUFFIX } from '../../rules/keys.portable.js';

type Suspect = Omit<Leftover, 'bytes'>;

const CHUNK = 1000;

/**
 * Scans all of RQ's keys for leftovers, which are keys or entries whose job or worker no longer exists. If `among` is
 * given, the function does not scan, and only checks the leftovers in `among` again.
 */
export async function findOwnerless(context: BackendContext, among?: Leftover[]): Promise<Leftover[]> {
  const found: Leftover[][] = [];
  const check = async (suspects: Suspect[]): Promise<void> => {
    for (const chunk of chunks(suspects, CHUNK)) found.push(await ownerlessAmong(context, chunk));
  };
  if (among) await check(among);
  else {
    // SCAN may return a key twice, so `seen` remembers the keys whose entries were checked. A key name that is not
    // valid UTF-8 is skipped, because rqtop could not send the decoded name back to Redis as the same bytes.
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

/**
 * Some keys can contain entries whose job no longer exists. Returns the kind of such entries in `key`, or undefined if
 * the key's entries need no check. Queues, started registries and scheduled registries need no check, because RQ itself
 * removes an id from those keys if the id has no job.
 */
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

/**
 * `suspect` is a key or an entry that belongs to a job or a worker. Returns a Redis command that checks this job or
 * worker, and a function that takes the command's reply. That function returns true if the job or worker no longer
 * exists.
 */
function ownerCheck(
  keys: Keys,
  { kind, key, owner }: Suspect,
): [Read, (reply: Reply | undefined) => boolean] {
  // A job's hash counts as the remains of a deleted job only if it has `last_heartbeat` and none of the other three
  // fields. A hash without `last_heartbeat` may belong to a job that the application is still creating.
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

/**
 * `suspect` is a key or an entry whose job or worker no longer exists. Returns a list with one item: `suspect` and its
 * size. Returns an empty list if the key no longer exists or is still in use.
 */
async function weighed({ redis, keys }: Keyspace, suspect: Suspect): Promise<Leftover[]> {
  const { kind, key, owner } = suspect;
  // It is normal for a finished job's hash to expire while the job's id is still in the finished registry. RQ removes
  // the id later. So the id is reported only if its score is infinite, because RQ never removes an id with that score.
  if (key.startsWith(keys.finished) && asText(await redis.read('ZSCORE', key, owner)) !== 'inf') return [];
  if (isEntry(suspect)) return [{ ...suspect, bytes: owner.length }];
  const [ttl, bytes, members, channel] = await Promise.all([
    redis.read('PTTL', key),
    redis.read('MEMORY', 'USAGE', key, 'SAMPLES', 0),
    kind === 'dependents' || kind === 'dependencies' ? redis.read('SMEMBERS', key) : [],
    kind === 'worker' ? redis.read('PUBSUB', 'NUMSUB', keys.channel + owner) : [],
  ]);
  // A live worker keeps renewing the TTL of these kinds of keys. A key that has a TTL is not reported, because Redis
  // deletes the key after the worker stops.
  const isRenewed = ttl !== -1 && ['executions', 'heartbeat', 'worker'].includes(kind);
  if (ttl === -2 || isRenewed || !Array.isArray(members) || asNumber(asList(channel)[1])) return [];
  // A set of dependents is still in use if one of its jobs exists, even though the parent job is missing. If the
  // application enqueues the parent later, RQ needs the set to find the jobs that wait for the parent.
  const waiting =
    kind === 'dependents' ? await redis.readAll(asTexts(members).map((id) => ['EXISTS', keys.job + id])) : [];
  return waiting.includes(1) ? [] : [{ ...suspect, bytes: asNumber(bytes) }];
}
