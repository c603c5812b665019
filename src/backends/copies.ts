// Reads copies of jobs from Redis, for RQ and for the reliable queue. Nothing in this file writes to Redis.
import { createHash } from 'node:crypto';
import { fieldOf, fromStored, type JobCopy, type Stored, toStored } from '../model/job-copy.js';
import type { JobRef } from '../model/job.js';
import type { Connection, Read } from '../redis/connection.js';
import { asList, asNumber, asText, asTexts, paired, type Reply } from '../redis/reply.js';
import { chunks, isDefined } from '../util/collections.js';
import { Problem } from '../util/problem.js';
import type { BackendContext, CopyExtent } from './backend.js';
import type { Fingerprint, Storage } from './storage.js';

const BATCH_BYTES = 8 * 2 ** 20;
/**
 * Before a requeue, rqtop makes a whole copy of each job that can expire. One read copies about `BATCH_BYTES` of job
 * data at most, so one batch of jobs may need several reads. This constant limits the number of those reads, because
 * all the copies of a batch must fit on one line of the undo journal.
 */
const WHOLE_ROUNDS = 8;
const COPY_DENIED =
  'This Redis user is not allowed to run HGETALL or SISMEMBER. rqtop needs both to copy a job. docs/connecting.md lists the ACL rules.';

export async function mayCopy(redis: Connection, { hash }: { hash: string }): Promise<boolean> {
  const replies = await redis.readAll([
    ['HGETALL', hash],
    ['SISMEMBER', hash, ''],
  ]);
  return !replies.some(isDenial);
}

function isDenial(reply: Reply | undefined): boolean {
  return reply instanceof Error && !reply.message.startsWith('WRONGTYPE');
}

/**
 * Returns one copy for each job. If `extent` is 'whole', the function may stop after the first few jobs, to limit
 * memory use.
 */
export async function readCopies(
  context: BackendContext,
  storage: Storage,
  refs: JobRef[],
  extent: CopyExtent,
): Promise<JobCopy[]> {
  const { ttlField } = storage;
  if (extent === 'whole') return read(context, storage, refs, undefined);
  if (extent === 'what actions change' || !ttlField)
    return read(context, storage, refs, storage.changedFields);

  const copies = await read(context, storage, refs, [...storage.changedFields, ttlField]);
  const expiring = copies.flatMap((copy, index) => (Number(fieldOf(copy, ttlField)) > 0 ? [index] : []));
  for (const { hash } of copies) delete hash?.fields[ttlField];
  for (let round = 0; round < WHOLE_ROUNDS && expiring.length > 0; round++) {
    const wanted = expiring.map((index) => refs[index]!);
    for (const whole of await read(context, storage, wanted, undefined)) {
      const copy = copies[expiring.shift()!]!;
      copy.whole = whole.hash && { hash: whole.hash, results: whole.results };
    }
  }
  return copies;
}

/** Reads a copy of each job. `names` lists the hash fields to copy. If `names` is undefined, whole jobs are copied. */
async function read(
  { redis, server }: BackendContext,
  storage: Storage,
  all: JobRef[],
  names: string[] | undefined,
): Promise<JobCopy[]> {
  const whole = names === undefined;
  const sizes = whole
    ? await redis.readAll(all.map((ref) => ['HSTRLEN', storage.keysOf(ref).hash, storage.bulkField]))
    : [];
  let bytes = 0;
  const refs = all.filter((_, index) => (bytes += asNumber(sizes[index]) ?? 0) <= BATCH_BYTES || index === 0);
  // A job can have a set of parents and a set of dependents, and the rq-scheduler package has a set of scheduled jobs.
  // Usually none of these sets exist. So one EXISTS command checks all of them for the whole batch.
  const linkKeys = storage.sharedSet ? [storage.sharedSet] : [];
  const reads = refs.map((ref): Read[] => {
    const { hash, results, dependents, dependencies } = storage.keysOf(ref);
    if (dependents && dependencies) linkKeys.push(dependents, dependencies);
    const own: Read[] = [['PTTL', hash], names ? ['HMGET', hash, ...names] : ['HGETALL', hash]];
    if (whole && results) own.push(['PTTL', results], ['XREVRANGE', results, '+', '-']);
    return own;
  });
  const [replies, hasLinks] = await Promise.all([
    redis.readAll(reads.flat()),
    linkKeys.length > 0 && redis.read('EXISTS', ...linkKeys),
  ]);
  if (replies.some(isDenial)) throw new Problem(COPY_DENIED);
  const at = Math.round(server.now());
  const links: Promise<void>[] = [];
  const copies = [...chunks(replies, reads[0]?.length ?? 1)].map((own, index) => {
    const copy = copyOf(refs[index]!, own, names, at);
    if (hasLinks || storage.groupKeyOf?.(copy)) links.push(addLinks(redis, storage, copy));
    return copy;
  });
  await Promise.all(links);
  return copies;
}

function ifThere<Part>(
  pttl: Reply | undefined,
  part: () => Part,
): (Part & { ttl: number | undefined }) | undefined {
  return typeof pttl === 'number' && pttl !== -2
    ? Object.assign(part() as Part & object, { ttl: pttl < 0 ? undefined : pttl })
    : undefined;
}

function stored(value: Reply | undefined): Stored | null {
  return value instanceof Buffer ? toStored(value) : null;
}

function storedFields(flat: Reply | undefined): Record<string, Stored> {
  return Object.fromEntries([...paired(flat)].map(([name, value]) => [name, stored(value) ?? '']));
}

function copyOf(
  { layout, id, queue, state, listKey, score }: JobRef,
  [hashTtl, hash, resultsTtl, results]: Reply[],
  names: string[] | undefined,
  at: number,
): JobCopy {
  const fieldsOf = (values: Reply[]): Record<string, Stored | null> => {
    if (!names) return storedFields(values);
    const fields: Record<string, Stored | null> = {};
    names.forEach((name, index) => (fields[name] = stored(values[index])));
    return fields;
  };
  const entryOf = (entry: Reply): [string, Record<string, Stored>] => [
    asText(asList(entry)[0]) ?? '',
    storedFields(asList(entry)[1]),
  ];
  return {
    layout,
    id,
    queue,
    state,
    at,
    shelf: listKey,
    score: score === Infinity ? 'inf' : score,
    hash: Array.isArray(hash) ? ifThere(hashTtl, () => ({ fields: fieldsOf(hash) })) : undefined,
    results: ifThere(resultsTtl, () => ({ entries: asList(results).map(entryOf).reverse() })),
  };
}

/** RQ keeps a set of dependents for each parent job. Returns the Redis keys of those sets for this job's parents. */
export function parentSetsOf(storage: Storage, { queue, dependencies }: JobCopy): string[] {
  return (dependencies?.members ?? []).flatMap((id) => storage.keysOf({ id, queue }).dependents ?? []);
}

/**
 * Adds a job's dependents and dependencies to the copy of the job. Also records the other sets that contain the job,
 * because the action may remove the job from those sets.
 */
async function addLinks(redis: Connection, storage: Storage, copy: JobCopy): Promise<void> {
  const keys = storage.keysOf(copy);
  const readSet = async (key = ''): Promise<JobCopy['dependencies']> => {
    const [pttl, members] = await redis.readAll([
      ['PTTL', key],
      ['SMEMBERS', key],
    ]);
    return ifThere(pttl, () => ({ members: asTexts(members) }));
  };
  [copy.dependents, copy.dependencies] = await Promise.all([
    readSet(keys.dependents),
    readSet(keys.dependencies),
  ]);
  // A canceled job may still be in a parent's set of dependents, and a requeue can add it to those sets. So an undo must
  // know which of those sets contained a canceled job too.
  const hasParents = copy.state === 'deferred' || copy.state === 'canceled';
  const sets = [...(hasParents ? parentSetsOf(storage, copy) : []), storage.groupKeyOf?.(copy)].filter(
    isDefined,
  );
  const [answers, score, released = []] = await Promise.all([
    redis.readAll(
      sets.flatMap((key): Read[] => [
        ['SISMEMBER', key, copy.id],
        ['PTTL', key],
      ]),
    ),
    storage.sharedSet && redis.read('ZSCORE', storage.sharedSet, copy.id).then(asNumber),
    storage.released?.(copy.dependents?.members ?? []),
  ]);
  const memberOf: JobCopy['memberOf'] = sets.flatMap((key, index) =>
    answers[2 * index] === 1 ? (ifThere(answers[2 * index + 1], () => ({ key })) ?? { key }) : [],
  );
  if (typeof score === 'number') memberOf.push({ key: storage.sharedSet!, score });
  if (memberOf.length > 0) copy.memberOf = memberOf;
  if (copy.dependents && released.length > 0) copy.dependents.released = released;
}

export function fingerprintOf(storage: Storage, copy: JobCopy): Fingerprint {
  const fields = Object.entries(copy.hash?.fields ?? {});
  const sha = createHash('sha1');
  for (const [, value] of fields) sha.update(fromStored(value ?? '')).update('\n');
  return {
    keys: storage.keysOf(copy),
    names: fields.map(([name]) => name),
    sha: sha.digest('hex'),
    lastResult: copy.results?.entries.at(-1)?.[0] ?? '',
    dependents: copy.dependents?.members ?? [],
  };
}
