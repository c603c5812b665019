// Jobs in bulk, in RQ's format, for states that would take real workers too long to build.
import { deflateSync } from 'node:zlib';
import { startRedis } from './redis.js';

export const YEAR = 31_536_000;
const CHUNK = 5000;

export function rqTime(ms = Date.now()) {
  return new Date(ms).toISOString().replace('Z', '000Z');
}

/** A score this many seconds from now. */
export function seconds(offset) {
  return Math.floor(Date.now() / 1000) + offset;
}

/** A lease's member as RQ 2 writes it. */
export function withExecution(id) {
  return `${id}:${'a'.repeat(32)}`;
}

export function traceback(error, func = 'send_mail') {
  return `Traceback (most recent call last):\n  File "/srv/app/tasks.py", line 12, in ${func}\n    deliver()\n${error}\n`;
}

/** Calls `add(pipeline, index)` for each index, a chunk to a pipeline. */
export async function inBulk({ client }, count, add) {
  for (let start = 0; start < count; start += CHUNK) {
    const pipeline = client.pipeline();
    for (let index = start; index < Math.min(count, start + CHUNK); index++) add(pipeline, index);
    const failed = (await pipeline.exec()).find(([error]) => error);
    if (failed) throw failed[0];
  }
}

/** Calls `add(pipeline)` once. */
export function seed(server, add) {
  return inBulk(server, 1, add);
}

/** With the JSON serializer, so that a worker started with it can run the job. */
export function addJob(
  pipeline,
  id,
  {
    queue = 'default',
    func = 'tasks.count_run',
    args = [id],
    time = Date.now() - 60_000,
    data,
    ...fields
  } = {},
) {
  pipeline.sadd('rq:queues', `rq:queue:${queue}`);
  return pipeline.hset(`rq:job:${id}`, {
    origin: queue,
    description: `${func}(${args.map((arg) => JSON.stringify(arg).replaceAll('"', "'")).join(', ')})`,
    data: data ?? deflateSync(JSON.stringify([func, null, args, {}])),
    created_at: rqTime(time),
    enqueued_at: rqTime(time),
    timeout: 180,
    worker_name: '',
    ...fields,
  });
}

export function addPending(pipeline, id, options = {}) {
  return addJob(pipeline, id, { status: 'queued', ...options }).rpush(
    `rq:queue:${options.queue ?? 'default'}`,
    id,
  );
}

/** By default, its lease ran out long ago. */
export function addStarted(pipeline, id, { lease = 5, member = id, ...options } = {}) {
  return addJob(pipeline, id, { status: 'started', ...options }).zadd(
    `rq:wip:${options.queue ?? 'default'}`,
    lease,
    member,
  );
}

export function addFailed(
  pipeline,
  id,
  { trace = traceback('ValueError: boom'), time = Date.now() - 60_000, ttl = YEAR, ...options } = {},
) {
  const times = { time, started_at: rqTime(time), ended_at: rqTime(time) };
  addJob(pipeline, id, {
    status: 'failed',
    worker_name: 'gone',
    ...times,
    ...(ttl === YEAR ? {} : { failure_ttl: ttl }),
    ...options,
  });
  pipeline.xadd(
    `rq:results:${id}`,
    `${time}-0`,
    'type',
    2,
    'exc_string',
    deflateSync(trace).toString('base64'),
  );
  if (ttl > 0) pipeline.expire(`rq:job:${id}`, ttl);
  return pipeline.zadd(
    `rq:failed:${options.queue ?? 'default'}`,
    ttl < 0 ? -1 : Math.floor(time / 1000) + ttl,
    id,
  );
}

/** `f0` failed first, and each next one `gapMs` later. */
export function seedFailed(server, count, optionsFor = () => ({}), gapMs = 10) {
  const start = Date.now() - 60_000 - count * gapMs;
  return inBulk(server, count, (pipeline, index) =>
    addFailed(pipeline, `f${index}`, { time: start + index * gapMs, ...optionsFor(index) }),
  );
}

/** A new Redis that holds those. */
export async function withFailures(count, optionsFor, gapMs) {
  const server = await startRedis();
  await seedFailed(server, count, optionsFor, gapMs);
  return server;
}

export function addWorker(pipeline, name, { ttl = 480, silentS = 0, ...fields } = {}) {
  const record = {
    state: 'idle',
    queues: 'default',
    birth: rqTime(Date.now() - 3_600_000),
    last_heartbeat: rqTime(Date.now() - silentS * 1000),
  };
  return pipeline
    .sadd('rq:workers', `rq:worker:${name}`)
    .hset(`rq:worker:${name}`, { ...record, ...fields })
    .expire(`rq:worker:${name}`, ttl);
}

export function range(count, name = (index) => index) {
  return Array.from({ length: count }, (_, index) => name(index));
}
