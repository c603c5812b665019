export type { Job, JobResult } from './producer/job.js';
export { type EnqueueOptions, Queue, type QueueOptions } from './producer/queue.js';
export {
  type ClaimedJob,
  type QueueEvent,
  ReliableQueue,
  type ReliableQueueOptions,
  type ReliableStats,
} from './reliable/queue.js';
export { Retry, type RetryOptions } from './retry.js';
export type { ExceptionHandler, FailedJob, WorkerOptions } from './worker/options.js';
export { Worker } from './worker/worker.js';
