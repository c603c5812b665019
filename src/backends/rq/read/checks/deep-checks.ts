// Checks that are too slow to run at each poll. `rqtop doctor` runs them.
import type { JobRef } from '../../../../model/job.js';
import { LIMITS } from '../../../../model/limits.js';
import { valueIn } from '../../../../python/decode.js';
import { asBytes, asExpiry, asList, asNumber, asText } from '../../../../redis/reply.js';
import { chunks } from '../../../../util/collections.js';
import type { BackendContext, Keyspace, ScheduleRisks } from '../../../backend.js';
import { scanAll } from '../../../bounded-reads.js';
import { refAt } from '../../../job-lists/job-list.js';
import { DEFAULTS } from '../../rules/conventions.portable.js';
import type { Fleet } from '../workers/fleet.js';
import { readStandings } from '../records.js';
import { ownJobLists, placeOf } from '../job-lists.js';

const FINISHED_SAMPLE = 50;

/**
 * Measures how far each worker's clock is from Redis's clock. A finished job's expiry is stored twice: as a registry
 * score from the worker's clock, and as a TTL on Redis's clock. The difference between the two is the clock offset.
 */
export async function measureClocks(context: BackendContext, fleet: Fleet, queues: string[]): Promise<void> {
  const { redis, keys, server } = context;
  const heads = queues.map((queue) => ownJobLists(context, 'finished', queue)[0]!.headOfKey(FINISHED_SAMPLE));
  const refs = (await Promise.all(heads)).flat();
  const replies = await redis.readAll(
    refs.flatMap(({ id }) => [
      ['HMGET', keys.job + id, 'worker_name', 'status'],
      ['PTTL', keys.job + id],
    ]),
  );
  refs.forEach(({ score = Infinity }, index) => {
    const [name, status] = asList(replies[2 * index]).map(asText);
    const ttl = asNumber(replies[2 * index + 1]) ?? 0;
    if (name !== undefined && status === 'finished' && ttl > 0 && Number.isFinite(score))
      fleet.noteClockOffset(name, score * 1000 - (server.now() + ttl));
  });
}

/**
 * Finds incomplete hashes of jobs that were deleted. A heartbeat that arrives after its job was deleted creates a new
 * hash, which contains only the heartbeat and never expires.
 */
export async function findLeftovers(context: Keyspace, ids: string[]): Promise<JobRef[]> {
  const { redis, keys } = context;
  const [standings, probes] = await Promise.all([
    readStandings(context, ids),
    redis.readAll(
      ids.flatMap((id) => [
        ['HSTRLEN', keys.job + id, 'data'],
        ['PTTL', keys.job + id],
      ]),
    ),
  ]);
  return ids
    .filter((_, index) => !standings[index] && probes[2 * index] === 0 && probes[2 * index + 1] === -1)
    .map((id) => refAt(placeOf('', 'failed', ''), id));
}

/**
 * An application's Job subclass can store jobs under its own key prefix. This function searches for such a job hash,
 * for example `myapp:job:ID` instead of `rq:job:ID`. It returns the first Redis key that it finds for any of `ids`.
 */
export async function findForeignKey({ redis, keys }: Keyspace, ids: string[]): Promise<string | undefined> {
  const wanted = new Set(ids);
  const endsInId = (key: string): boolean =>
    [...key.matchAll(/[:/_.-]/g)].some(({ index }) => wanted.has(key.slice(index + 1)));
  for await (const scanned of scanAll(redis, '')) {
    const candidates = scanned.filter((key) => !key.startsWith(keys.job) && endsInId(key));
    const origins = await redis.readAll(candidates.map((key) => ['HGET', key, 'origin']));
    const found = candidates.find((_, index) => asText(origins[index]));
    if (found) return found;
  }
  return undefined;
}

/**
 * Finds jobs that have lost their schedule or will lose it. Only jobs of the rq-scheduler package are checked.
 * rq-scheduler repeats a job by running the same job, with the same hash, again and again. After each run, RQ sets the
 * hash to expire after the job's `result_ttl`. If the hash expires before the next run, the job never runs again, and
 * no error is reported.
 */
export async function findScheduleRisks(
  { redis, keys, server }: BackendContext,
  refs: JobRef[],
): Promise<ScheduleRisks> {
  const risks: ScheduleRisks = { expiring: [], lost: [] };
  const check = async ({ id, score = 0 }: JobRef): Promise<void> => {
    const [ttl, resultTtl, metaSize, stillScheduled] = await redis.readAll([
      ['PTTL', keys.job + id],
      ['HGET', keys.job + id, 'result_ttl'],
      ['HSTRLEN', keys.job + id, 'meta'],
      ['ZSCORE', keys.rqScheduler, id],
    ]);
    if (stillScheduled === null) return;
    if (ttl === -2) return void risks.lost.push(id);
    const keptS = asNumber(resultTtl) ?? DEFAULTS.resultTtl;
    const readsMeta = keptS >= 0 && asNumber(metaSize)! <= LIMITS.listedValueBytes;
    const meta = readsMeta ? asBytes(await redis.read('HGET', keys.job + id, 'meta')) : undefined;
    const intervalS = Number(meta && valueIn(meta, 'interval'));
    if (keptS < intervalS || (asExpiry(ttl, server.now()) ?? Infinity) < score * 1000)
      risks.expiring.push(id);
  };
  for (const chunk of chunks(refs, 500)) await Promise.all(chunk.map(check));
  return risks;
}
