// The names of RQ's keys. All names depend on a prefix, so they are stored in a `Keys` object. Code that needs a key
// name receives that object. In the Lua scripts, that object is called `keys`.
import type { JobState } from '../../../model/job-state.portable.js';

export const FAILED_QUEUE = 'failed';

/**
 * Says how to find the Redis key of a queue, or of a worker, from its name. The key is normally `beginning` plus the
 * name, as in `rq:queue:` plus `default`. An application's Queue or Worker subclass can use another prefix.
 */
export interface Family {
  beginning: string;
  /** Maps the name of a queue or worker to its Redis key, but only if that key does not start with `beginning`. */
  odd: Record<string, string | undefined>;
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- This table defines the type.
export function keysUnder(prefix: string, jobPrefix?: string) {
  const family = (kind: string): Family => ({ beginning: `${prefix}:${kind}:`, odd: {} });
  return {
    prefix,
    queue: family('queue'),
    worker: family('worker'),

    queues: `${prefix}:queues`,
    workers: `${prefix}:workers`,
    suspended: `${prefix}:suspended`,
    cronSchedulers: `${prefix}:cron_schedulers`,
    rateLimits: `${prefix}:rl-keys`,
    /** The separate rq-scheduler package keeps the scheduled jobs of all queues in this one set. */
    rqScheduler: `${prefix}:scheduler:scheduled_jobs`,
    rqSchedulerLock: `${prefix}:scheduler_lock`,
    /** RQ before 1.0 keeps the failed jobs of all queues in this one list. */
    oldFailed: `${prefix}:queue:${FAILED_QUEUE}`,

    // Each of these prefixes is followed by a queue's name.
    started: `${prefix}:wip:`,
    finished: `${prefix}:finished:`,
    failed: `${prefix}:failed:`,
    scheduled: `${prefix}:scheduled:`,
    deferred: `${prefix}:deferred:`,
    canceled: `${prefix}:canceled:`,
    ready: `${prefix}:ready:`,
    schedulerLock: `${prefix}:scheduler-lock:`,
    maintenanceLock: `${prefix}:clean_registries:`,
    workersOf: `${prefix}:workers:`,

    // Each of these prefixes is followed by an id or a name.
    job: jobPrefix ?? `${prefix}:job:`,
    results: `${prefix}:results:`,
    executions: `${prefix}:executions:`,
    execution: `${prefix}:execution:`,
    channel: `${prefix}:pubsub:`,
    cronScheduler: `${prefix}:cron_scheduler:`,
    group: `${prefix}:group:`,
    rateLimit: `${prefix}:rl:`,
  };
}

export type Keys = ReturnType<typeof keysUnder>;

function keyIn({ beginning, odd }: Family, name: string): string {
  const key = odd[name];
  return typeof key === 'string' ? key : beginning + name;
}

export function nameIn({ beginning, odd }: Family, key: string): string | undefined {
  for (const name in odd) if (odd[name] === key) return name;
  return key.startsWith(beginning) ? key.substring(beginning.length) : undefined;
}

export function pendingKey(keys: Keys, queue: string): string {
  return keyIn(keys.queue, queue);
}

export function workerKey(keys: Keys, name: string): string {
  return keyIn(keys.worker, name);
}

/** Returns the key of the list or registry that contains a queue's jobs in the given state. */
export function listKeyOf(keys: Keys, queue: string, state: JobState): string {
  return state === 'pending' ? pendingKey(keys, queue) : keys[state] + queue;
}

export const SUFFIX = {
  intermediate: ':intermediate',
  firstSeen: ':intermediate:first_seen:',
  dependents: ':dependents',
  dependencies: ':dependencies',
  executions: ':executions',
  allowed: ':allowed',
  rateLimited: ':rate_limited',
} as const;

export function intermediateKey(keys: Keys, queue: string): string {
  return pendingKey(keys, queue) + SUFFIX.intermediate;
}

/**
 * Whether the job was found in a queue's intermediate list. That list has the jobs that a worker has popped but has not
 * started yet.
 */
export function isPopped(ref: { listKey: string; queue: string }): boolean {
  return ref.listKey.endsWith(ref.queue + SUFFIX.intermediate);
}

export function firstSeenKey(keys: Keys, ref: { id: string; queue: string }): string {
  return pendingKey(keys, ref.queue) + SUFFIX.firstSeen + ref.id;
}

export function dependentsKey(keys: Keys, id: string): string {
  return keys.job + id + SUFFIX.dependents;
}

/** The key has two colons in a row after `job`. This is not a typing error: RQ names the key in this way. */
export function dependenciesKey(keys: Keys, id: string): string {
  return `${keys.job}:${id}${SUFFIX.dependencies}`;
}

export function workerExecutionsKey(keys: Keys, name: string): string {
  return workerKey(keys, name) + SUFFIX.executions;
}

export function slotsKey(keys: Keys, limit: string): string {
  return keys.rateLimit + limit + SUFFIX.allowed;
}

export function waitingLineKey(keys: Keys, limit: string): string {
  return keys.rateLimit + limit + SUFFIX.rateLimited;
}

/** Builds `JOB_ID:EXECUTION_ID`, which is how RQ 2 names one run of a job in the started registry and in keys. */
export function executionMember(id: string, execution: string): string {
  return `${id}:${execution}`;
}

export function executionOf(member: string, id: string): string {
  return member.substring(executionMember(id, '').length);
}

/** Returns the job id in `JOB_ID:EXECUTION_ID`. RQ 1.x allowed colons in job ids, so the split is at the last colon. */
export function jobOfExecution(member: string): string {
  const parts = member.split(':');
  if (parts.length > 1) parts.pop();
  return parts.join(':');
}
