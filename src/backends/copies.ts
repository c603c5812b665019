// Copies jobs out of Redis, in any layout. It only reads.
import { createHash } from 'node:crypto';
import type { ActionOptions, JobAction } from '../model/action.js';
import { fromStored, type JobCopy, type Stored, toStored } from '../model/job-copy.js';
import type { JobState } from '../model/job-state.portable.js';
import type { JobRef } from '../model/job.js';
import type { Connection, Read } from '../redis/connection.js';
import { asList, asNumber, asText, asTexts, paired, type Reply } from '../redis/reply.js';
import { chunks, isDefined } from '../util/collections.js';
import { Problem } from '../util/problem.js';
import type { BackendContext } from './backend.js';

/** How a layout keeps one job. */
export interface Storage {
  keysOf(job: { id: string; queue: string }): {
    hash: string;
    results?: string;
    dependents?: string;
    dependencies?: string;
  };
  /** The field that can be megabytes. */
  bulkField: string;
  /** The fields that a requeue, a cancel or a move can change. */
  changedFields: string[];
  /** Whether an id's hash would be one of another job's keys. */
  isReserved?(id: string): boolean;
  /** The set of a job's group. */
  groupKeyOf?(copy: JobCopy): string | undefined;
  /** A sorted set that may name a job of any queue. */
  sharedSet?: string;
  /** Those of these jobs that exist, and wait for no parent. */
  released?(ids: string[]): Promise<string[]>;
  /** The list or registry for a state. A list has a `front`, the end that is read first. */
  placeOf(
    queue: string,
    state: JobState,
    shelf?: string,
  ): { key: string; front?: 'left' | 'right' } | undefined;
  /** The field that names a job's queue, if there is one, and the set entry that lists a queue. */
  queueField?: string;
  listing?(queue: string): { key: string; member: string };
  /** The state that a job's hash shows, if it is still as this write left it; undefined if it has moved on. */
  stateLeftBy(
    write: PastWrite,
    copy: JobCopy,
    fields: Record<string, string | undefined>,
  ): JobState | undefined;
}

export interface PastWrite extends Pick<ActionOptions, 'to' | 'atFront'> {
  action: JobAction;
  /** When Redis had answered it, if that is known. */
  doneAt: number | undefined;
}

const BATCH_BYTES = 8 * 2 ** 20;
const COPY_DENIED =
  'Redis denies this user HGETALL or SISMEMBER, which copying a job needs. docs/connecting.md lists the rules.';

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

export async function readCopies(
  { redis, server }: BackendContext,
  storage: Storage,
  all: JobRef[],
  whole: boolean,
): Promise<JobCopy[]> {
  const sizes = whole
    ? await redis.readAll(all.map((ref) => ['HSTRLEN', storage.keysOf(ref).hash, storage.bulkField]))
    : [];
  let bytes = 0;
  const refs = all.filter((_, index) => (bytes += asNumber(sizes[index]) ?? 0) <= BATCH_BYTES || index === 0);
  const names = whole ? undefined : storage.changedFields;
  const reads = refs.map((ref): Read[] => {
    const { hash, results, dependents, dependencies } = storage.keysOf(ref);
    const own: Read[] = [['PTTL', hash], names ? ['HMGET', hash, ...names] : ['HGETALL', hash]];
    if (dependents && dependencies) own.push(['EXISTS', dependents, dependencies]);
    if (whole && results) own.push(['PTTL', results], ['XREVRANGE', results, '+', '-']);
    return own;
  });
  const { sharedSet } = storage;
  const [replies, isShared] = await Promise.all([
    redis.readAll(reads.flat()),
    sharedSet && redis.read('EXISTS', sharedSet),
  ]);
  if (replies.some(isDenial)) throw new Problem(COPY_DENIED);
  const at = Math.round(server.now());
  const links: Promise<void>[] = [];
  const copies = [...chunks(replies, reads[0]?.length ?? 1)].map((own, index) => {
    const copy = copyOf(refs[index]!, own, names, at);
    if (own[2] || isShared || storage.groupKeyOf?.(copy)) links.push(addLinks(redis, storage, copy, whole));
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
  { layout, id, queue, state, shelf, score }: JobRef,
  [hashTtl, hash, , resultsTtl, results]: Reply[],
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
    shelf,
    score: score === Infinity ? 'inf' : score,
    hash: Array.isArray(hash) ? ifThere(hashTtl, () => ({ fields: fieldsOf(hash) })) : undefined,
    results: ifThere(resultsTtl, () => ({ entries: asList(results).map(entryOf).reverse() })),
  };
}

/** The sets in which a job's parents name it. */
export function parentSetsOf(storage: Storage, { queue, dependencies }: JobCopy): string[] {
  return (dependencies?.members ?? []).flatMap((id) => storage.keysOf({ id, queue }).dependents ?? []);
}

/** Adds a job's own sets to its copy, and those of others from which the action may take it. */
async function addLinks(redis: Connection, storage: Storage, copy: JobCopy, whole: boolean): Promise<void> {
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
  // A requeue can link a canceled job to its parents again.
  const hasParents = copy.state === 'deferred' || (copy.state === 'canceled' && !whole);
  const sets = [...(hasParents ? parentSetsOf(storage, copy) : []), storage.groupKeyOf?.(copy)].filter(
    isDefined,
  );
  const [answers, score, released = []] = await Promise.all([
    redis.readAll(sets.map((key) => ['SISMEMBER', key, copy.id])),
    storage.sharedSet && redis.read('ZSCORE', storage.sharedSet, copy.id).then(asNumber),
    storage.released?.(copy.dependents?.members ?? []),
  ]);
  const memberOf: JobCopy['memberOf'] = sets
    .filter((_, index) => answers[index] === 1)
    .map((key) => ({ key }));
  if (typeof score === 'number') memberOf.push({ key: storage.sharedSet!, score });
  if (memberOf.length > 0) copy.memberOf = memberOf;
  if (copy.dependents && released.length > 0) copy.dependents.released = released;
}

/** What lua/seals.lua checks a job against, before it is deleted. */
export interface Seal {
  keys: ReturnType<Storage['keysOf']>;
  names: string[];
  sha: string;
  lastResult: string;
  dependents: number;
}

export function sealOf(storage: Storage, copy: JobCopy): Seal {
  const fields = Object.entries(copy.hash?.fields ?? {});
  const sha = createHash('sha1');
  for (const [, value] of fields) sha.update(fromStored(value ?? '')).update('\n');
  return {
    keys: storage.keysOf(copy),
    names: fields.map(([name]) => name),
    sha: sha.digest('hex'),
    lastResult: copy.results?.entries.at(-1)?.[0] ?? '',
    dependents: copy.dependents?.members.length ?? 0,
  };
}
