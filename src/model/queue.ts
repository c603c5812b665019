import { compareText } from '../util/text.js';
import { homeQueueOf, isHeldQueue } from './held.portable.js';
import type { JobState } from './job-state.portable.js';

export const LAYOUTS = ['rq', 'reliable'] as const;
export type Layout = (typeof LAYOUTS)[number];

/** Identifies a queue. `layout` is included because an RQ queue and a reliable queue can have the same name. */
export interface QueueRef {
  layout: Layout;
  name: string;
}

export interface Queue extends QueueRef {
  /** The number of jobs in each state. A count is undefined if the Redis key for that state could not be read. */
  counts: Record<JobState, number | undefined>;
  stuck: number;
  /**
   * The number of jobs that a worker has popped from the queue but has not yet begun to run. These jobs are also
   * counted in `counts.started`.
   */
  popped: number;
  /** When the first pending job of the queue was enqueued. */
  oldestPendingAt?: number | undefined;
  /** How many workers can take jobs from this queue. It is undefined if this kind of queue has no worker records. */
  workers?: number;
  /** How many scheduled jobs are past their due time while no scheduler is running to enqueue them. */
  overdue: number;
  /** How many deferred jobs wait for a parent that will not finish. Only the oldest deferred jobs are checked. */
  blocked: number;
  /** The ids of this queue's deferred jobs that wait for each other. */
  cycle?: string[];
  /**
   * When there are many queues, rqtop only checks the inactive ones for a change. This field is the `performance.now()`
   * since which rqtop has seen no change. It is undefined if the queue may have changed since the previous poll.
   */
  unchangedSince?: number | undefined;
  /** The keys of this queue that have the wrong Redis type. */
  brokenKeys: string[];
  /**
   * How rqtop learned of the queue:
   * - `listed`: the backend found the queue in the usual way, such as in RQ's set of queues.
   * - `implied`: only a worker or a job names the queue.
   * - `absent`: the user named the queue, but Redis has nothing about it.
   */
  presence: 'listed' | 'implied' | 'absent';
}

/** Returns a string that identifies `scope`, for use in a Map. `scope` is one queue, or undefined for all queues. */
export function queueKey(scope: QueueRef | undefined): string {
  return scope ? `${scope.layout}:${scope.name}` : 'all';
}

export function inScope({ layout, name }: QueueRef, scope: QueueRef | undefined): boolean {
  return !scope || (name === scope.name && layout === scope.layout);
}

export function isUnserved({ name, workers, counts }: Queue): boolean {
  return workers === 0 && Boolean(counts.pending) && !isHeldQueue(name);
}

export function describeQueue(name: string): string {
  return isHeldQueue(name) ? `${homeQueueOf(name)} (held)` : name;
}

export function compareQueues(a: QueueRef, b: QueueRef): number {
  return compareText(a.name, b.name) || LAYOUTS.indexOf(a.layout) - LAYOUTS.indexOf(b.layout);
}
