// The names of RQ's keys. All are made from a prefix, so they are a value that is passed about; in Lua it is keys.
import type { JobState } from '../../../model/job-state.portable.js';

export const FAILED_QUEUE = 'failed';

/** The keys of queues, or of workers. An application's subclass can give them a beginning of its own. */
export interface Family {
  beginning: string;
  /** By name, those that begin otherwise. */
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
    /** The separate rq-scheduler package keeps one set for all queues. */
    rqScheduler: `${prefix}:scheduler:scheduled_jobs`,
    rqSchedulerLock: `${prefix}:scheduler_lock`,
    /** Before 1.0, the failed jobs of all queues. */
    oldFailed: `${prefix}:queue:${FAILED_QUEUE}`,

    // Followed by a queue's name.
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

    // Followed by an id or a name.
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

/** A queue's own list or registry for a state. */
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

/** Whether this is an id that a worker has popped and not yet started. */
export function isPopped(ref: { listKey: string; queue: string }): boolean {
  return ref.listKey.endsWith(ref.queue + SUFFIX.intermediate);
}

export function firstSeenKey(keys: Keys, ref: { id: string; queue: string }): string {
  return pendingKey(keys, ref.queue) + SUFFIX.firstSeen + ref.id;
}

export function dependentsKey(keys: Keys, id: string): string {
  return keys.job + id + SUFFIX.dependents;
}

/** The double colon is RQ's. */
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

/** How RQ 2 spells one run of a job, in leases and in keys. */
export function executionMember(id: string, execution: string): string {
  return `${id}:${execution}`;
}

export function executionOf(member: string, id: string): string {
  return member.substring(executionMember(id, '').length);
}

/** The job in `J:E`. RQ 1.x allowed colons in job ids, so the execution is what follows the last. */
export function jobOfExecution(member: string): string {
  const parts = member.split(':');
  if (parts.length > 1) parts.pop();
  return parts.join(':');
}
