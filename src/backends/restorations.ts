// Works out how to put a copied job back into Redis. lua/restore.lua then repeats the checks and does the writes.
import { isUtf8 } from 'node:buffer';
import { type Neighbours, type Outcome, SKIP_REASON, whyNoQueueName } from '../model/action.js';
import { queueAfter } from '../model/actions/index.js';
import { isHeldQueue } from '../model/held.portable.js';
import { fieldOf, fromStored, type JobCopy, type Stored } from '../model/job-copy.js';
import { hasEnded, type JobState } from '../model/job-state.portable.js';
import { asBytes, asList, asText, asTexts } from '../redis/reply.js';
import { isDefined } from '../util/collections.js';
import { capitalize } from '../util/text.js';
import type { BackendContext } from './backend.js';
import { COMMON_OUTCOMES, splitResult, toOutcome } from './batch.js';
import { parentSetsOf } from './copies.js';
import { type LayoutScript, runScript } from './scripting.js';
import type { PastWrite, Restoration, Storage, Value } from './storage.js';

function flat(fields: Record<string, Stored | null>): Value[] {
  const values: Value[] = [];
  // An undo calls this for every job, and `flatMap` would be several times slower.
  for (const [name, value] of Object.entries(fields))
    if (value !== null) values.push(name, fromStored(value));
  return values;
}

/**
 * Lists the Redis keys that must be written to restore a copied job. `elapsed` is subtracted from each TTL, and a key
 * that would have expired is left out.
 */
function keysOf(storage: Storage, copy: JobCopy, elapsed: number): Restoration['keys'] {
  const names = storage.keysOf(copy);
  const { hash, results, dependents, dependencies } = copy;
  const key = (
    name: string | undefined,
    part: { ttl?: number | undefined } | undefined,
    content: object,
  ): Restoration['keys'] =>
    name !== undefined && part && (part.ttl ?? Infinity) > elapsed
      ? [{ key: name, ttl: part.ttl === undefined ? 0 : Math.ceil(part.ttl - elapsed), ...content }]
      : [];
  const fields = hash?.fields ?? {};
  return [
    ...key(names.hash, hash, {
      fields: flat(fields),
      drop: Object.keys(fields).filter((name) => fields[name] === null),
    }),
    ...key(names.results, results, { entries: results?.entries.map(([id, own]) => [id, ...flat(own)]) }),
    ...key(names.dependents, dependents, { members: dependents?.members }),
    ...key(names.dependencies, dependencies, { members: dependencies?.members }),
  ];
}

/**
 * Returns the job's copy with some dependents removed. A dependent is a job that waits for this job. The removed
 * dependents must not be written back to this job's set of dependents.
 * A dependent that has stopped waiting since the copy was made is always left out. If that dependent were written back,
 * RQ would run it again when this job ends.
 * A dependent that is still waiting is kept only if the job was deleted (`isGone`). Other actions do not delete the
 * set, so after those actions nothing needs to be written back.
 * rq/lua/restore.lua checks each remaining dependent again at the moment of the write.
 */
async function withoutReleased(storage: Storage, copy: JobCopy, isGone: boolean): Promise<JobCopy> {
  const { dependents } = copy;
  if (!dependents) return copy;
  const [then, now] = [new Set(dependents.released), new Set(await storage.released?.(dependents.members))];
  const members = dependents.members.filter((id) => then.has(id) || (isGone && !now.has(id)));
  return { ...copy, dependents: { ...dependents, members } };
}

function scoreOf({ score = 0 }: JobCopy, shiftS = 0): string {
  return score === 'inf' ? '+inf' : String(score > 0 ? score + shiftS : score);
}

const WAITING: JobState[] = ['pending', 'scheduled', 'deferred'];

function isRunnable({ state, queue, hash }: JobCopy): boolean {
  return hash !== undefined && WAITING.includes(state) && !isHeldQueue(queue);
}

function standingOf(copy: JobCopy): Pick<Restoration, 'state' | 'status' | 'parents'> {
  const status = fieldOf(copy, 'status');
  const parents = {
    ids: copy.dependencies?.members ?? [],
    allowsFailures: fieldOf(copy, 'allow_dependency_failures'),
  };
  return {
    state: copy.state,
    status,
    parents: copy.state === 'deferred' && status === 'deferred' ? parents : undefined,
  };
}

const IN_USE = 'its id is in use again';
const LEFT_OVER =
  'an earlier job with this id has left keys behind, so the job may have run. `rqtop delete --leftovers` removes such keys';

/** `keys` must not exist if a job is to be created. The first key is the job's hash. */
async function whyInUse(
  redis: BackendContext['redis'],
  keys: string[],
  ifJobExists: string,
): Promise<string | undefined> {
  if ((await redis.read('EXISTS', ...keys)) === 0) return undefined;
  return (await redis.read('EXISTS', keys[0]!)) === 0 ? LEFT_OVER : ifJobExists;
}

/** Works out how to undo an action on one job. If the job cannot be put back, returns the reason as a string. */
export async function undoing(
  { redis, server }: BackendContext,
  storage: Storage,
  write: PastWrite,
  copy: JobCopy,
  neighbours: Neighbours | undefined,
): Promise<Restoration | string> {
  const { id, queue, state, shelf: listKey, hash, memberOf = [] } = copy;
  const elapsed = Math.max(0, server.now() - copy.at);
  if ((hash?.ttl ?? Infinity) <= elapsed) return 'it would have expired by now';
  const own = storage.keysOf(copy);
  const place = listKey === '' ? undefined : storage.placeOf(queue, state, listKey);
  const back: Restoration = {
    id,
    effect: isHeldQueue(queue) ? 'held again' : `back to ${capitalize(state)}`,
    runnable: isRunnable(copy) && write.makesRunnable,
    ...standingOf(copy),
    absent: [],
    keys: keysOf(storage, await withoutReleased(storage, copy, write.leaves === 'nothing'), elapsed),
    enter:
      place &&
      (place.front
        ? { key: place.key, end: place.front, ...neighbours }
        : { key: place.key, score: scoreOf(copy) }),
    join: [
      ...memberOf.map(({ ttl, ...set }) => ({
        ...set,
        member: id,
        ttl: ttl && Math.max(1, Math.ceil(ttl - elapsed)),
      })),
      ...(state === 'pending' && storage.listing ? [storage.listing(queue)] : []),
    ],
    part: [],
  };
  if (write.leaves === 'nothing') {
    const absent = [own.hash, own.results].filter(isDefined);
    return (await whyInUse(redis, absent, IN_USE)) ?? { ...back, creates: true, absent };
  }

  // `home` is the queue that the job was in before the action. For a move, this is the queue where rqtop saw the job's
  // id. For other actions, it is the queue that the copied hash names, if the hash names one.
  const home =
    (write.leaves !== 'pending' && storage.queueField && fieldOf(copy, storage.queueField)) || queue;
  const now = { id, queue: queueAfter(write, home) };
  const key = storage.keysOf(now).hash;
  const values = asList(await redis.read('HMGET', key, ...storage.changedFields));
  const fields = Object.fromEntries(
    storage.changedFields.map((name, index) => [name, asText(values[index])]),
  );
  if (fields.status === undefined && copy.whole) {
    const keys = keysOf(storage, { ...(await withoutReleased(storage, copy, true)), ...copy.whole }, elapsed);
    const list = storage.placeOf(now.queue, 'pending')!.key;
    return {
      ...back,
      creates: true,
      keys,
      absent: [key],
      leave: { key: list, end: 'right', optional: true },
    };
  }
  const left = storage.stateLeftBy(write, copy, fields);
  const from = left && storage.placeOf(now.queue, left);
  if (!from) return fields.status === undefined ? 'too late: it has gone' : SKIP_REASON.moved(fields.status);
  const pushedOn =
    left !== 'pending' || write.atFront ? from.front : from.front === 'left' ? 'right' : 'left';
  const texts = storage.changedFields.filter((_, index) => isUtf8(asBytes(values[index]) ?? Buffer.alloc(0)));
  return {
    ...back,
    absent: key === own.hash ? [] : [own.hash],
    expect: { key, fields: Object.fromEntries(texts.map((name) => [name, fields[name] ?? ''])) },
    leave: { key: from.key, end: pushedOn },
    rename: key === own.hash ? undefined : [key, own.hash],
    part: left === 'deferred' ? parentSetsOf(storage, copy) : [],
  };
}

/**
 * Works out how to import one job, or returns the reason why it cannot be imported. The Redis key names are built from
 * the job's id and queue, so an imported file cannot make rqtop write to unrelated keys. Each key gets the TTL that
 * remained when the job was exported.
 */
export async function importing(
  { redis, server }: BackendContext,
  storage: Storage,
  exported: JobCopy,
  to: string | undefined,
): Promise<Restoration | string> {
  const { id, hash } = exported;
  // A job can be canceled after an export has listed it. A worker would run the job if it came back in a queue.
  const wasCanceled = fieldOf(exported, 'status') === 'canceled' && WAITING.includes(exported.state);
  const { state, score } = wasCanceled ? { state: 'canceled' as const, score: exported.at / 1000 } : exported;
  const queue = to ?? exported.queue;
  const fields = {
    ...hash?.fields,
    ...(to !== undefined && storage.queueField && { [storage.queueField]: to }),
  };
  const copy = { ...exported, state, score, queue, hash: { ...hash, fields } };
  const place = storage.placeOf(queue, state);
  if (storage.isReserved?.(id)) return "its id would name another job's key";
  if (state === 'started') return 'it was running when it was exported';
  if (!place || whyNoQueueName(queue)) return `this layout has no ${state} jobs in ${queue}`;
  // The set of dependents may exist without the job, because a dependent can be put back before its parent.
  const own = storage.keysOf(copy);
  const absent = [own.hash, own.results, own.dependencies].filter(isDefined);
  const inUse = await whyInUse(
    redis,
    absent,
    'a job with this id exists already, and the existing job is not overwritten',
  );
  if (inUse) return inUse;
  const back = place.front === 'left' ? 'right' : 'left';
  const shiftS = hasEnded(state) ? Math.round((server.now() - copy.at) / 1000) : 0;
  return {
    id,
    effect: 'imported',
    runnable: isRunnable(copy),
    ...standingOf(copy),
    creates: true,
    absent,
    keys: keysOf(storage, await withoutReleased(storage, copy, true), 0),
    enter: { key: place.key, ...(place.front ? { end: back } : { score: scoreOf(copy, shiftS) }) },
    join: storage.listing ? [storage.listing(queue)] : [],
    part: [],
  };
}

export async function runRestorations(
  context: BackendContext,
  script: LayoutScript,
  restorations: Restoration[],
): Promise<Outcome[]> {
  // JSON cannot contain bytes. So each binary value is sent as a separate argument, and the JSON has the ARGV index of
  // that argument.
  const blobs: Buffer[] = [];
  const packed = (values: Value[] | undefined): (string | number)[] | undefined =>
    values?.map((value) => (typeof value === 'string' ? value : blobs.push(value) + 2));
  const jobs = restorations.map((job) => ({
    ...job,
    keys: job.keys.map((key) => ({ ...key, fields: packed(key.fields), entries: key.entries?.map(packed) })),
  }));
  const codes = asTexts(await runScript(context, script, {}, [JSON.stringify(jobs), ...blobs]));
  return codes.map((code, index) => {
    const outcomes = {
      ...COMMON_OUTCOMES,
      restored: () => ({ done: restorations[index]!.effect }),
      released: () => ({ done: 'queued, with nothing left to wait for' }),
      exists: () => ({ skipped: IN_USE }),
    };
    return toOutcome(outcomes, splitResult(code));
  });
}
