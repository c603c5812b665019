/** RQ's keys. The scripts are given this same table. */
export const KEY = {
  queues: 'rq:queues',
  workers: 'rq:workers',
  suspended: 'rq:suspended',
  rateLimits: 'rq:rl-keys',
  /** The separate rq-scheduler package keeps one set for all queues. */
  rqScheduler: 'rq:scheduler:scheduled_jobs',
  /** Before 1.0, the failed jobs of all queues. */
  oldFailed: 'rq:queue:failed',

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
  workersOf: 'rq:workers:',

  // Followed by an id or a name.
  job: 'rq:job:',
  results: 'rq:results:',
  executions: 'rq:executions:',
  execution: 'rq:execution:',
  worker: 'rq:worker:',
  channel: 'rq:pubsub:',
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

/** 2.x appends an execution id. 1.x has none, and allowed colons in job ids. */
export function jobIdOf(member: string): string {
  return member.replace(/:[\da-f]{32}$/, '');
}

/** The names in a set of keys, such as `rq:queues`. */
export function namesAfter(prefix: string, keys: string[]): string[] {
  return keys.filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length));
}
