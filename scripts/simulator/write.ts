// Writes a simulated day to Redis in the form that RQ 2.10 leaves it.
import { deflateSync } from 'node:zlib';
import { inBulk, rqTime, seed } from '../../test/support/seed.js';
import { expiresAt } from './application.js';
import { excString, KILLED } from './causes.js';
import { pickle, repr } from './python.js';

const CALLBACK = 'https://app.example.com/internal/callbacks/job-completed';

// With zlib's default buffers, most of the time would go into allocating them.
const compress = (data) => deflateSync(data, { memLevel: 1, chunkSize: 512 });
const defined = (fields) => Object.fromEntries(Object.entries(fields).filter(([, v]) => v !== undefined));
/** A busy worker sends a heartbeat every 30 seconds. */
const lastHeartbeat = ({ startedAt }) => startedAt % 30;

function callOf({ func, traits, recordId }) {
  const [variant, country] = [traits['arg.1'], traits['arg.payload.country']];
  const args = variant ? [recordId, variant] : func.idIsKeyword ? [] : [recordId];
  const kwargs = defined({
    record_id: args.length === 0 ? recordId : undefined,
    tenant: traits['arg.tenant'],
    template: traits['arg.template'],
    // The country comes last, so that RQ cuts it from the description of the functions that have a long payload.
    payload: country && defined({ callback: func.timeout > 180 ? CALLBACK : undefined, version: 2, country }),
  });
  const cut = (value) => repr(value).replace(/^(.{75}).+/, '$1...');
  const keywords = Object.entries(kwargs).map(([name, value]) => `${name}=${cut(value)}`);
  const description = `${func.name}(${[...args.map(cut), ...keywords.sort()].join(', ')})`;
  return { data: [func.name, null, args, kwargs], description };
}

/** `now` is the present in epoch milliseconds. */
export async function writeDay(server, random, { app, jobs, pending }, now) {
  const ms = (time) => Math.round(now + time * 1000);
  const score = (time) => Math.floor(ms(time) / 1000);
  const stamp = (time) => (time === undefined ? '' : rqTime(ms(time)));
  const serialize = app.pickle ? pickle : JSON.stringify;

  function writeJob(pipeline, job) {
    const { id, func, status, startedAt, endedAt } = job;
    const { data, description } = callOf(job);
    const source = job.traits['meta.source'];
    // After a kill, the worker saves its own copy of the job, which never had the work-horse's fields.
    const wasKilled = status === 'failed' && job.cause === KILLED;
    const fields = {
      ...{ status, description, origin: func.queue, timeout: func.timeout, failure_ttl: func.failureTtl },
      ...{ success_callback_name: '', failure_callback_name: '', stopped_callback_name: '', group_id: '' },
      ...{ created_at: stamp(job.createdAt), started_at: stamp(startedAt), ended_at: stamp(endedAt) },
      enqueued_at: stamp(job.enqueuedAt) || undefined,
      last_heartbeat: wasKilled ? '' : stamp(status === 'started' ? lastHeartbeat(job) : endedAt),
      worker_name: wasKilled ? '' : (job.workerName ?? ''),
      data: compress(serialize(data)),
      meta: source && serialize({ source, request_id: job.id.slice(-12) }),
      retries_left: job.retriesLeft,
      retry_intervals: func.retryIntervals && `[${func.retryIntervals.join(', ')}]`,
    };
    pipeline.hset(`rq:job:${id}`, defined(fields));
    if (status === 'scheduled') pipeline.zadd(`rq:scheduled:${func.queue}`, score(job.dueAt), id);
    if (status === 'started') writeExecution(pipeline, job);
    if (status === 'finished' || status === 'failed') writeResult(pipeline, job);
  }

  function writeExecution(pipeline, job) {
    const [id, heartbeat] = [random.hex(), lastHeartbeat(job)];
    const times = { created_at: ms(job.startedAt) / 1000, last_heartbeat: ms(heartbeat) / 1000 };
    pipeline
      .zadd(`rq:wip:${job.func.queue}`, score(heartbeat + 90), `${job.id}:${id}`)
      .zadd(`rq:executions:${job.id}`, score(heartbeat + 150), id)
      .expireat(`rq:executions:${job.id}`, score(heartbeat + 150))
      .hset(`rq:execution:${job.id}:${id}`, { id, ...times })
      .expireat(`rq:execution:${job.id}:${id}`, score(heartbeat + 90));
  }

  function writeResult(pipeline, job) {
    const { id, status, cause } = job;
    const result = defined({
      type: cause ? 2 : 1,
      worker_name: job.workerName,
      exc_string: cause && compress(excString(random, job)).toString('base64'),
      execution_id: random.hex(),
      execution_started_at: ms(job.startedAt) / 1000,
      execution_ended_at: ms(job.endedAt) / 1000,
    });
    const expiry = score(expiresAt(job));
    pipeline
      .xadd(`rq:results:${id}`, 'MAXLEN', '~', 10, `${ms(job.endedAt)}-*`, ...Object.entries(result).flat())
      .zadd(`rq:${status}:${job.func.queue}`, expiry, id)
      .expireat(`rq:job:${id}`, expiry);
    if (!cause) pipeline.expireat(`rq:results:${id}`, expiry);
  }

  function writeWorker(pipeline, { name, hostname, queues, birth, job, idleSince = birth }, index) {
    const key = `rq:worker:${name}`;
    const heartbeat = job ? lastHeartbeat(job) : Math.max(idleSince, birth) % 405;
    const runs = Math.floor(-birth / 4);
    const fields = {
      ...{ hostname, queues: queues.join(','), birth: stamp(birth), last_heartbeat: stamp(heartbeat) },
      ...{ pid: 4100 + index, ip_address: `10.0.0.${hostname.match(/\d/)}:${50_100 + index}` },
      ...{ version: '2.10.0', python_version: '3.11.2', state: job ? 'busy' : 'idle', current_job: job?.id },
      current_job_working_time: job ? Math.round(heartbeat - job.startedAt) : 0,
      successful_job_count: runs,
      failed_job_count: jobs.filter(({ status, workerName }) => status === 'failed' && workerName === name)
        .length,
      total_working_time: runs * 1.8,
    };
    pipeline.hset(key, defined(fields)).expireat(key, score(heartbeat + (job ? 90 : 480)));
    for (const set of ['rq:workers', ...queues.map((queue) => `rq:workers:${queue}`)])
      pipeline.sadd(set, key);
  }

  // Copies of one id overwrite each other, so they are written in the order in which they changed.
  const ordered = jobs.toSorted((a, b) => (a.changedAt ?? 0) - (b.changedAt ?? 0));
  await inBulk(server, ordered.length, (pipeline, index) => writeJob(pipeline, ordered[index]));
  await seed(server, (pipeline) => {
    app.workers.forEach((worker, index) => writeWorker(pipeline, worker, index));
    for (const [queue, list] of pending) {
      pipeline
        .sadd('rq:queues', `rq:queue:${queue}`)
        .set(`rq:scheduler-lock:${queue}`, random.hex(), 'EX', 61);
      if (list.length > 0) pipeline.rpush(`rq:queue:${queue}`, ...list.map((job) => job.id));
    }
  });
}
