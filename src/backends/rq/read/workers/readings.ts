// Reads what Redis stores about workers. fleet.ts decides their health from that data.
import type { Worker } from '../../../../model/worker.js';
import {
  asExpiry,
  asList,
  asNumber,
  asText,
  asTexts,
  type Fields,
  named,
  type Reply,
} from '../../../../redis/reply.js';
import { chunks } from '../../../../util/collections.js';
import type { BackendContext, Keyspace } from '../../../backend.js';
import { workerExecutionsKey, workerKey } from '../../rules/keys.portable.js';
import { type Evidence, runningJobIds, isRecord } from '../../rules/worker-rules.portable.js';
import { asTime } from '../records.js';

/** One of these fields changes whenever a worker does something. */
const ACTIVITY = [
  'state',
  'last_heartbeat',
  'death',
  'current_job',
  'successful_job_count',
  'failed_job_count',
] as const;
const FIELDS = [
  ...ACTIVITY,
  ...['queues', 'birth', 'hostname', 'ip_address', 'pid', 'version', 'total_working_time'],
] as const;
/** One EXISTS checks the records of this many workers. If one record is missing, all these workers are read. */
const WORKERS_PER_EXISTS = 25;
type WorkerFields = Fields<(typeof FIELDS)[number]>;

/** The data from one read of a worker. */
export interface WorkerReading extends Pick<Evidence, 'record' | 'listeners'> {
  facts: Omit<Worker, 'health' | 'listening' | 'clockOffsetMs' | 'stalledMs'>;
  /** The values of the fields that change whenever the worker does something, as one text. */
  activity: string;
}

function activityIn(reply: Reply | undefined): string {
  return asList(reply).slice(0, ACTIVITY.length).join(' ');
}

/** Counts the subscribers of each worker's command channel. The list is empty if they cannot be counted. */
async function countListeners(
  { redis, keys, server }: BackendContext,
  names: string[],
): Promise<(number | undefined)[]> {
  // Workers subscribe on the master, so a replica would always report zero subscribers.
  if (server.info?.replica || names.length === 0) return [];
  const reply = asList(await redis.read('PUBSUB', 'NUMSUB', ...names.map((name) => keys.channel + name)));
  return names.map((_, index) => asNumber(reply[2 * index + 1]));
}

/** Reads only what shows whether each worker has done something. This costs one command for each worker. */
export async function readActivity(
  context: BackendContext,
  names: string[],
): Promise<Pick<WorkerReading, 'activity' | 'listeners'>[]> {
  const [listeners, replies] = await Promise.all([
    countListeners(context, names),
    context.redis.readAll(names.map((name) => ['HMGET', workerKey(context.keys, name), ...ACTIVITY])),
  ]);
  return replies.map((reply, index) => ({ activity: activityIn(reply), listeners: listeners[index] }));
}

/** Returns the names of the workers that may have lost their record or their subscription. */
export async function findAbsent(
  context: BackendContext,
  workers: { name: string; evidence: Evidence }[],
): Promise<string[]> {
  const names = workers.map(({ name }) => name);
  const groups = [...chunks(names, WORKERS_PER_EXISTS)];
  const [listeners, counts] = await Promise.all([
    countListeners(context, names),
    context.redis.readAll(
      groups.map((group) => ['EXISTS', ...group.map((name) => workerKey(context.keys, name))]),
    ),
  ]);
  return [
    ...names.filter((_, index) => listeners[index] !== workers[index]!.evidence.listeners),
    ...groups.filter((group, index) => counts[index] !== group.length).flat(),
  ];
}

/** Reads any number of workers in one round trip. */
export async function readWorkers(context: BackendContext, names: string[]): Promise<WorkerReading[]> {
  const { redis, keys, server } = context;
  if (names.length === 0) return [];
  // The order matters: the subscribers are counted first, and the workers' hashes are read second. If a later poll
  // finds that a hash has changed, rqtop then knows that the worker was active after this count.
  const [listeners, replies] = await Promise.all([
    countListeners(context, names),
    redis.readAll(
      names.flatMap((name) => [
        ['HMGET', workerKey(keys, name), ...FIELDS],
        ['PTTL', workerKey(keys, name)],
        ['SMEMBERS', workerExecutionsKey(keys, name)],
      ]),
    ),
  ]);
  const now = server.now();
  const executions = await Promise.all(
    names.map((_, index) => liveExecutions(context, asTexts(replies[3 * index + 2]))),
  );

  return names.map((name, index) => {
    const fields = named(FIELDS, replies[3 * index]);
    const ttl = asNumber(replies[3 * index + 1]) ?? -2;
    const heartbeatAt = asTime(fields.last_heartbeat);
    const [state, birth, death, version] = [fields.state, fields.birth, fields.death, fields.version].map(
      asText,
    );
    const jobIds = runningJobIds({ state, version }, asText(fields.current_job), executions[index]!);
    const stored = {
      state,
      birth,
      death,
      version,
      jobIds,
      heartbeat: heartbeatAt && heartbeatAt / 1000,
      ttl: ttl / 1000,
    };
    const record = Array.isArray(replies[3 * index]) && isRecord(stored) ? stored : undefined;
    const facts: WorkerReading['facts'] = {
      layout: 'rq',
      name,
      state,
      queues: asText(fields.queues)?.split(',') ?? [],
      jobIds,
      bornAt: asTime(fields.birth),
      heartbeatAt,
      expiresAt: asExpiry(ttl, now),
      hostname: asText(fields.hostname),
      address: asText(fields.ip_address),
      pid: asText(fields.pid),
      version,
      totals: record && totalsOf(fields),
    };
    return { facts, record, listeners: listeners[index], activity: activityIn(replies[3 * index]) };
  });
}

/**
 * Returns the executions (runs of a job) that still have a Redis key. The check is needed because a worker's set of
 * executions can contain one that has ended. That happens if the worker loses its connection just as a job ends.
 */
async function liveExecutions({ redis, keys }: Keyspace, members: string[]): Promise<string[]> {
  if (members.length < 2) return members;
  const found = await redis.readAll(members.map((member) => ['EXISTS', keys.execution + member]));
  return members.filter((_, index) => found[index] === 1);
}

function totalsOf(fields: WorkerFields): Worker['totals'] {
  return {
    finished: asNumber(fields.successful_job_count) ?? 0,
    failed: asNumber(fields.failed_job_count) ?? 0,
    workingSeconds: asNumber(fields.total_working_time) ?? 0,
  };
}
