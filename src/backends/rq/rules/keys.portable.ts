export const FAILED_QUEUE = 'failed';

export const KEY = {
  prefix: 'rq:',
  queues: 'rq:queues',
  workers: 'rq:workers',
  suspended: 'rq:suspended',
  cronSchedulers: 'rq:cron_schedulers',
  rateLimits: 'rq:rl-keys',
  /** The separate rq-scheduler package keeps one set for all queues. */
  rqScheduler: 'rq:scheduler:scheduled_jobs',
  rqSchedulerLock: 'rq:scheduler_lock',
  /** Before 1.0, the failed jobs of all queues. */
  oldFailed: `rq:queue:${FAILED_QUEUE}`,

  // Followed by a queue's name.
  pending: 'rq:queue:',
  started: 'rq:wip:',
  finished: 'rq:finished:',
  failed: 'rq:failed:',
  scheduled: 'rq:scheduled:',
  deferred: 'rq:deferred:',
  canceled: 'rq:canceled:',
  ready: 'rq:ready:',
  schedulerLock: 'rq:scheduler-lock:',
  maintenanceLock: 'rq:clean_registries:',
  workersOf: 'rq:workers:',

  // Followed by an id or a name.
  job: 'rq:job:',
  results: 'rq:results:',
  executions: 'rq:executions:',
  execution: 'rq:execution:',
  worker: 'rq:worker:',
  channel: 'rq:pubsub:',
  cronScheduler: 'rq:cron_scheduler:',
  group: 'rq:group:',
  rateLimit: 'rq:rl:',
} as const;

export const SUFFIX = {
  intermediate: ':intermediate',
  firstSeen: ':intermediate:first_seen:',
  dependents: ':dependents',
  dependencies: ':dependencies',
  executions: ':executions',
  allowed: ':allowed',
  rateLimited: ':rate_limited',
} as const;

export function intermediateKey(queue: string): string {
  return KEY.pending + queue + SUFFIX.intermediate;
}

/** Whether this is an id that a worker has popped and not yet started. */
export function isPopped(ref: { shelf: string; queue: string }): boolean {
  return ref.shelf === intermediateKey(ref.queue);
}

export function firstSeenKey(ref: { id: string; queue: string }): string {
  return KEY.pending + ref.queue + SUFFIX.firstSeen + ref.id;
}

export function dependentsKey(id: string): string {
  return KEY.job + id + SUFFIX.dependents;
}

/** The double colon is RQ's. */
export function dependenciesKey(id: string): string {
  return `${KEY.job}:${id}${SUFFIX.dependencies}`;
}

export function workerExecutionsKey(name: string): string {
  return KEY.worker + name + SUFFIX.executions;
}

export function slotsKey(limit: string): string {
  return KEY.rateLimit + limit + SUFFIX.allowed;
}

export function waitingLineKey(limit: string): string {
  return KEY.rateLimit + limit + SUFFIX.rateLimited;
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
