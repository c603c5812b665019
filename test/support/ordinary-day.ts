// A Redis as it is on an ordinary day, over which the tests of change detection lay their incidents.
import { deflateSync } from 'node:zlib';
import { json, listedIds } from './cli.js';
import { startRedis } from './redis.js';
import { addFailed, addJob, addPending, addWorker, inBulk, range, rqTime, seed, traceback } from './seed.js';
import { listenAs } from './workers.js';

export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const WORKERS = range(6, (index) => ({ name: `w${index}`, hostname: `host-${index % 3}` }));
const FUNCTIONS = ['app.send_mail', 'app.sync_contact', 'app.build_report'];
/** The first tenant has most of the traffic. */
const TENANTS = [
  'acme',
  'acme',
  'acme',
  'acme',
  'acme',
  'acme',
  'acme',
  'acme',
  'acme',
  'acme',
  'acme',
  'acme',
  'globex',
];

/** Returns a number from 0 to 1 that looks random, but is the same for the same index in every run. */
export const scatter = (index) => (Math.sin(index * 12.9898) * 43758.5453 + 1e6) % 1;

/** The fields of a call. The description is cut short, as RQ cuts it, so the tenant is only in the arguments. */
export function callOf(func, index, kwargs = {}) {
  const data = [func, null, [index], { tenant: TENANTS[index % TENANTS.length], ...kwargs }];
  return { func, args: [index], data: deflateSync(JSON.stringify(data)), worker_name: `w${(index % 7) % 6}` };
}

/**
 * Stages six workers on three hosts, 1,500 failures from the past month, and 500 s of finished jobs. `finished` may
 * change the fields of a finished job or its `runMs`, or return false to leave the job out.
 */
export async function ordinaryDay({ bornAgo = 2 * DAY, finished = () => ({}), workers = WORKERS } = {}) {
  const [server, now] = [await startRedis(), Date.now()];
  await seed(server, (pipeline) => {
    for (const { name, hostname } of workers) {
      const totals = { successful_job_count: Math.round(bornAgo / 5000), failed_job_count: 0 };
      addWorker(pipeline, name, {
        hostname,
        queues: 'default,reports',
        birth: rqTime(now - bornAgo),
        ...totals,
      });
      for (const queue of ['default', 'reports']) pipeline.sadd(`rq:workers:${queue}`, `rq:worker:${name}`);
    }
  });
  for (const { name } of workers) await listenAs(server, name);
  await inBulk(server, 1500, (pipeline, index) =>
    addFailed(pipeline, `old${index}`, {
      ...callOf(FUNCTIONS[index % 2], index),
      trace: traceback(
        index % 2 ? `KeyError: ${index}` : 'OSError: the relay is busy',
        ['send_mail', 'sync_contact'][index % 2],
      ),
      time: Math.round(now - 30 * DAY * scatter(index + 1)),
    }),
  );
  await inBulk(server, 600, (pipeline, index) => {
    const [func, ago] = [FUNCTIONS[index % 3], Math.round((index + 1) * 0.82 * SECOND)];
    const call = callOf(func, index);
    const own = finished({ func, ago, index, worker: call.worker_name });
    if (!own) return;
    const { runMs = 200 + 200 * scatter(index), waitMs = 5, ...fields } = own;
    addJob(pipeline, `done${index}`, {
      ...{ ...call, status: 'finished', time: now - ago - runMs - waitMs, result_ttl: 500 },
      ...{ started_at: rqTime(now - ago - runMs), ended_at: rqTime(now - ago), ...fields },
    }).zadd('rq:finished:default', Math.floor((now - ago) / 1000) + 500, `done${index}`);
  });

  /** Adds `count` jobs, evenly spread from `from` ago until `to` ago. Resolves to their ids. */
  const spread =
    (add) =>
    async (prefix, count, [from, to = 0], fieldsOf) => {
      const timeOf = (index) => Math.round(now - from + ((from - to) * index) / count);
      await inBulk(server, count, (pipeline, index) =>
        add(pipeline, prefix + index, { time: timeOf(index), ...fieldsOf(index, timeOf(index)) }),
      );
      return range(count, (index) => prefix + index);
    };
  const addRetry = (pipeline, id, { time, ...fields }) =>
    addJob(pipeline, id, {
      ...{ status: 'scheduled', time: time - 200, started_at: rqTime(time - 100), ended_at: rqTime(time) },
      ...{ retries_left: 2, retry_intervals: '[3600]', ...fields },
    }).zadd('rq:scheduled:default', Math.floor(time / 1000) + 3600, id);
  return { server, now, fail: spread(addFailed), enqueue: spread(addPending), retry: spread(addRetry) };
}

/** Resolves to the changes that `doctor` reports, each with the ids that its `select` lists. */
export async function changesOn(server, ...args) {
  const changes = (await json(server, ['doctor', ...args])).filter(({ select }) => select);
  for (const change of changes)
    change.listed = new Set(await listedIds(server, change.select.state, '--filter', change.select.filter));
  return changes;
}
