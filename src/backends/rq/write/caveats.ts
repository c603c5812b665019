// Builds the warnings that the operator should read before confirming an action on RQ jobs. Some of the warnings depend
// on the RQ version of the workers.
import type { Warning } from '../../../model/actions/description.js';
import { ACTIONS } from '../../../model/actions/index.js';
import { hasEnded, isUnlisted } from '../../../model/job-state.portable.js';
import type { JobRef } from '../../../model/job.js';
import { worksWithoutListening, isWorking, type Worker } from '../../../model/worker.js';
import { asList, asNumber, asText, named } from '../../../redis/reply.js';
import { isDefined, sum } from '../../../util/collections.js';
import { formatDuration, formatList, plural } from '../../../util/format.js';
import type { Change, Keyspace } from '../../backend.js';
import type { Fleet } from '../read/workers/fleet.js';
import { asTime, asTimeout, readStandings } from '../read/records.js';
import { failedRows } from '../read/rows/ended.js';
import { isFromOutside } from '../read/successes.js';
import { dependentsKey } from '../rules/keys.portable.js';
import { isOlderThan } from '../rules/worker-rules.portable.js';

const JOBS_CHECKED = 2000;
/**
 * If a forking worker runs a job, the job's entry in the started registry lasts 60 to 90 s. If a SimpleWorker runs the
 * job, the entry lasts for the job's timeout plus 60 s.
 */
const FORKING_LEASE_S = { least: 55, most: 92 };

type Count = (count: number, noun: string) => string;

export async function caveatsFor(
  context: Keyspace,
  fleet: Fleet,
  { action }: Change,
  all: JobRef[],
): Promise<string[]> {
  const { keys } = context;
  const refs = all.slice(0, JOBS_CHECKED);
  const count: Count = (number, noun) => (all.length > refs.length ? 'At least ' : '') + plural(number, noun);
  const { warnings, runningJobs } = ACTIONS[action];
  const stops = runningJobs === 'stops' ? await readStops(context, fleet, refs) : [];
  const checks: Partial<Record<Warning, () => string[] | Promise<string[]>>> = {
    'workers that cannot stop a job': () => stopCaveats(stops),
    'dependents keep waiting': () => dependentCaveats(context, refs, stops, count, ''),
    'dependents lose a parent': () =>
      dependentCaveats(
        context,
        refs,
        stops,
        count,
        ', or will run without this parent when their other parents finish',
      ),
    'ids with no hash': () => hashlessCaveat(context, refs, count),
    'expiry while held': () => ttlCaveat(context, refs, count),
    'expiry while queued': () => queueTimeCaveat(context, refs, count),
    'successes that leave no record': () => untracedCaveat(context, refs, count),
    'callbacks do not run': () => hookCaveat(context, refs, count),
    'schedules end': () =>
      all.some((ref) => ref.listKey === keys.rqScheduler)
        ? ['Jobs are removed from the rq-scheduler schedule, so a periodic job stops running.']
        : [],
  };
  return (await Promise.all(warnings.map(async (warning) => (await checks[warning]?.()) ?? []))).flat();
}

/** A running job that would be stopped. */
interface Stop {
  id: string;
  worker: Worker;
  mayBeSimple: boolean;
}

async function readStops({ redis, keys }: Keyspace, fleet: Fleet, all: JobRef[]): Promise<Stop[]> {
  const refs = all.filter((ref) => ref.state === 'started');
  const names = ['worker_name', 'last_heartbeat', 'timeout'] as const;
  const replies = await redis.readAll(refs.map((ref) => ['HMGET', keys.job + ref.id, ...names]));
  const records = replies.map((reply) => named(names, reply));
  await fleet.read([...new Set(records.map((fields) => asText(fields.worker_name)).filter(isDefined))]);
  return refs.flatMap(({ id, score = 0 }, index) => {
    const fields = records[index]!;
    const worker = fleet.known(asText(fields.worker_name) ?? '');
    const lease = score - (asTime(fields.last_heartbeat) ?? NaN) / 1000;
    const forks =
      lease >= FORKING_LEASE_S.least &&
      lease <= FORKING_LEASE_S.most &&
      asTimeout(fields.timeout) + 60 > FORKING_LEASE_S.most + 2;
    return worker && isWorking(worker) ? [{ id, worker, mayBeSimple: !forks }] : [];
  });
}

/**
 * A Python worker has a number in its `version` field. A worker from rqtop's JavaScript library has a name there
 * instead.
 */
function isPython({ version }: Worker): boolean {
  return /^\d/.test(version ?? '0');
}

function stopCaveats(stops: Stop[]): string[] {
  const about = (test: (stop: Stop) => boolean, words: (names: string) => string): string[] => {
    const names = [...new Set(stops.filter(test).map(({ worker }) => worker.name))];
    return names.length > 0 ? [words(formatList(names))] : [];
  };
  const simple = ({ worker, mayBeSimple }: Stop): boolean =>
    mayBeSimple && isPython(worker) && !worksWithoutListening(worker);
  return [
    ...about(
      (stop) => simple(stop) && isOlderThan(stop.worker.version, '2.7'),
      (names) =>
        `${names} may be a SimpleWorker. Before RQ 2.7, stopping a job kills such a worker and its whole process group or pool.`,
    ),
    ...about(
      (stop) => simple(stop) && !isOlderThan(stop.worker.version, '2.7'),
      (names) => `${names} may be a SimpleWorker, which ignores a stop and keeps running the job.`,
    ),
    ...about(
      ({ worker }) => worksWithoutListening(worker),
      (names) => `${names} is working but is not listening for commands, so it will not receive the stop.`,
    ),
  ];
}

/**
 * RQ 1.11 to 2.7 treats a stopped job as finished, and enqueues the job's dependents. A worker whose version is unknown
 * is assumed to do the same.
 */
function releasesOnStop({ worker }: Stop): boolean {
  return (
    worker.version === undefined ||
    (!isOlderThan(worker.version, '1.11') && isOlderThan(worker.version, '2.8'))
  );
}

async function dependentCaveats(
  { redis, keys }: Keyspace,
  refs: JobRef[],
  stops: Stop[],
  count: Count,
  orElse: string,
): Promise<string[]> {
  const unfinished = refs.filter((ref) => ref.state !== 'finished');
  const sizes = await redis.readAll(unfinished.map((ref) => ['SCARD', dependentsKey(keys, ref.id)]));
  const releasing = new Set(stops.filter(releasesOnStop).map(({ id }) => id));
  const total = (released: boolean): number =>
    sum(
      unfinished.map(({ id }, index) => (releasing.has(id) === released ? (asNumber(sizes[index]) ?? 0) : 0)),
    );
  return [
    total(true) > 0 &&
      `${count(total(true), 'dependent job')} will run at once, unless they also wait for another parent: RQ 1.11 to 2.7 releases the dependents of a stopped job. To prevent this, cancel the dependents first.`,
    total(false) > 0 && `${count(total(false), 'dependent job')} will keep waiting in Deferred${orElse}.`,
  ].filter((caveat) => caveat !== false);
}

async function hashlessCaveat(context: Keyspace, refs: JobRef[], count: Count): Promise<string[]> {
  const { keys } = context;
  const waiting = refs.filter((ref) => !hasEnded(ref.state) && !isUnlisted(ref)).map((ref) => ref.id);
  const hashless = (await readStandings(context, waiting)).filter((standing) => !standing).length;
  return hashless > 0
    ? [
        `${count(hashless, 'id')} with no hash. If the application's Job class uses its own key prefix in place of "${keys.job}", these jobs are real, and this action would take them out of their lists.`,
      ]
    : [];
}

async function hookCaveat({ redis, keys }: Keyspace, refs: JobRef[], count: Count): Promise<string[]> {
  const hooks = await redis.readAll(
    refs.map((ref) => ['HMGET', keys.job + ref.id, 'failure_callback_name', 'webhooks']),
  );
  const hooked = hooks.filter((reply) => asList(reply).some(asText)).length;
  return hooked > 0
    ? [`${count(hooked, 'job')} with a failure callback or webhook: rqtop cannot run those.`]
    : [];
}

async function ttlCaveat({ redis, keys }: Keyspace, refs: JobRef[], count: Count): Promise<string[]> {
  const ttls = (await redis.readAll(refs.map((ref) => ['PTTL', keys.job + ref.id])))
    .map((ttl) => asNumber(ttl) ?? -1)
    .filter((ttl) => ttl >= 0);
  return ttls.length > 0
    ? [
        `${count(ttls.length, 'job')} will expire if held for too long. The first expires in ${formatDuration(Math.min(...ttls))}.`,
      ]
    : [];
}

async function queueTimeCaveat({ redis, keys }: Keyspace, refs: JobRef[], count: Count): Promise<string[]> {
  const ttls = (await redis.readAll(refs.map((ref) => ['HGET', keys.job + ref.id, 'ttl'])))
    .map((ttl) => asNumber(ttl) ?? 0)
    .filter((ttl) => ttl > 0);
  return ttls.length > 0
    ? [
        `${count(ttls.length, 'job')} with a ttl will expire unless a worker takes them in time, the first in ${formatDuration(1000 * Math.min(...ttls))}.`,
      ]
    : [];
}

/**
 * Warns about failed jobs with result_ttl=0, because those jobs may in fact have succeeded. RQ deletes such a job when
 * the job succeeds. If RQ's maintenance had just read the job, the maintenance writes the job back as abandoned, and no
 * record of the success remains.
 */
async function untracedCaveat(context: Keyspace, refs: JobRef[], count: Count): Promise<string[]> {
  const { redis, keys } = context;
  const failed = refs.filter(({ state }) => state === 'failed');
  const ttls = await redis.readAll(failed.map(({ id }) => ['HGET', keys.job + id, 'result_ttl']));
  const rows = await failedRows(
    context,
    failed.filter((_, index) => asNumber(ttls[index]) === 0),
  );
  const untraced = rows.filter(({ failure }) => isFromOutside(failure?.text)).length;
  const unlisted = await redis.readAll(
    refs.filter(isUnlisted).map(({ id }) => ['HMGET', keys.job + id, 'result_ttl', 'started_at']),
  );
  const started = unlisted.map(asList).filter(([ttl, time]) => asNumber(ttl) === 0 && asText(time)).length;
  return [
    untraced > 0 &&
      `${count(untraced, 'job')} with result_ttl=0 may have succeeded: the failure did not come from the job's code, and RQ keeps no record of success. Check the application's records first.`,
    started > 0 &&
      `${count(started, 'job')} with result_ttl=0 may have succeeded before it was lost from its list. rqtop skips such a job unless you give --force.`,
  ].filter((caveat) => caveat !== false);
}
