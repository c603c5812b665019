// Checks that rqtop is connected to the same Redis data as when an undo journal was written. Comparing URLs is not
// enough. For example, an SSH tunnel on one local port can lead to staging today and to production tomorrow. The check
// writes nothing to Redis.
import type { JobList } from '../../backends/job-lists/job-list.js';
import type { JobState } from '../../model/job-state.portable.js';
import type { JobRef } from '../../model/job.js';
import { asText } from '../../redis/reply.js';
import type { Whereabouts } from '../actions/audit-log.js';
import type { Monitor } from '../monitor.js';

/** The facts that let rqtop recognise the same data after Redis has restarted or failed over. */
export interface Identity {
  replicationId: string | undefined;
  clusterNodeIds: string[];
  setup: string | undefined;
  /**
   * The creation times of a few jobs. If Redis still has one of these times after a restart, Redis probably has the
   * same data as before. Each item is the Redis key of a job's hash, the name of a field, and the value of that field.
   */
  samples: [key: string, field: string, value: string][];
}

/** Sample jobs are taken from these states. The state in which jobs usually stay longest comes first. */
const SAMPLED_STATES: JobState[] = ['failed', 'canceled', 'scheduled', 'deferred', 'finished', 'pending'];
const QUEUES_SAMPLED = 3;

export async function readIdentity(monitor: Monitor): Promise<Identity> {
  const { redis, server } = monitor.context;
  const jobLists = SAMPLED_STATES.flatMap((state) =>
    (monitor.latest?.queues ?? [])
      .filter(({ counts }) => counts[state])
      .slice(0, QUEUES_SAMPLED)
      .flatMap((queue) => monitor.jobLists(state, queue)),
  );
  const fields = (await Promise.all(jobLists.map(endsOf))).flat().map((ref) => {
    const storage = monitor.storageOf(ref.layout);
    return [storage.keysOf(ref).hash, storage.createdField] as const;
  });
  const values = (await redis.readAll(fields.map((field) => ['HGET', ...field]))).map(asText);
  return {
    replicationId: server.info?.replicationIds[0],
    clusterNodeIds: redis.clusterNodeIds,
    setup: server.info?.setup,
    samples: fields.flatMap((field, index) => (values[index] ? [[...field, values[index]]] : [])),
  };
}

async function endsOf(jobList: JobList): Promise<JobRef[]> {
  const open = await jobList.open();
  if (open.size === 0) return [];
  return (await Promise.all([open.slice(0, 1), open.slice(open.size - 1, 1)])).flat();
}

/**
 * Checks whether this Redis has the data that the action changed. Returns undefined if that is certain. Otherwise
 * returns the reason for the doubt.
 */
export async function whyMaybeOtherData(
  monitor: Monitor,
  action: Whereabouts & { time: string; identity?: Identity | undefined },
): Promise<string | undefined> {
  const { redis, server } = monitor.context;
  const [{ identity }, here, info] = [action, monitor.whereabouts, server.info!];
  if (!identity)
    return 'An older version of rqtop ran this action, and did not record which Redis server the action ran on';
  if (action.db !== here.db) return `The action was on database ${action.db}`;
  if (identity.clusterNodeIds.some((id) => redis.clusterNodeIds.includes(id))) return undefined;
  if (action.redisId === undefined || here.redisId === undefined)
    return 'Redis denies INFO, so rqtop cannot tell whether the action was on this server';
  if (action.redisId === here.redisId) return undefined;

  // After a failover, the new master remembers the replication id of the old master. But a staging server that was
  // copied from the old master can have that id too. So a matching id is trusted only if rqtop found this server
  // through Sentinel.
  const isSuccessor = info.replicationIds.includes(identity.replicationId ?? '');
  if (isSuccessor && redis.target.sentinel && monitor.isAt(action)) return undefined;
  const startedSince = (info.startedAt ?? 0) + 1000 >= Date.parse(action.time);
  if (!startedSince && !isSuccessor)
    return `The action was on another Redis server, which was at ${action.server}`;
  const hasRestarted = startedSince && identity.setup === info.setup && monitor.isAt(action);
  if (hasRestarted && (await holdsAnyOf(monitor, identity.samples))) return undefined;
  return 'Redis has restarted or been replaced since the action, and rqtop cannot tell whether it has the same data';
}

async function holdsAnyOf({ context: { redis } }: Monitor, samples: Identity['samples']): Promise<boolean> {
  const values = await redis.readAll(samples.map(([key, field]) => ['HGET', key, field]));
  return samples.some(([, , value], index) => asText(values[index]) === value);
}
