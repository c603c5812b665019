import { compareText } from '../util/text.js';
import { homeQueueOf, isHeldQueue } from './held.portable.js';
import type { JobState } from './job-state.portable.js';

export const LAYOUTS = ['rq', 'reliable'] as const;
export type Layout = (typeof LAYOUTS)[number];

/** Identifies a queue. The layout is included because two layouts may each have a queue with the same name. */
export interface QueueRef {
  layout: Layout;
  name: string;
}

export interface Queue extends QueueRef {
  /** A count is undefined when its key could not be read. */
  counts: Record<JobState, number | undefined>;
  stuck: number;
  /** How many of `counts.started` a worker has popped but not yet begun. */
  popped: number;
  /** When the first pending job of the queue was enqueued. */
  oldestPendingAt?: number | undefined;
  /** How many workers can take jobs from this queue. It is undefined if the layout keeps no worker records. */
  workers?: number;
  /** How many scheduled jobs are past their due time while no scheduler is running to enqueue them. */
  overdue: number;
  /** How many deferred jobs wait for a parent that will not finish. Only the oldest deferred jobs are checked. */
  blocked: number;
  /** The ids of this queue's deferred jobs that wait for each other. */
  cycle?: string[];
  /**
   * Set only for an inactive queue among many queues, which is not read at each poll. It is the time when the queue was
   * last read. No change has been seen since then.
   */
  unchangedSince?: number | undefined;
  /** The keys of this queue that have the wrong Redis type. */
  brokenKeys: string[];
  /**
   * How rqtop knows the queue:
   * - `listed`: the queue was found in the usual way for its layout.
   * - `implied`: only a worker or a job names the queue.
   * - `absent`: the user named the queue, but Redis has nothing about it.
   */
  presence: 'listed' | 'implied' | 'absent';
}

/** Returns a key for a scope. A scope is one queue, or undefined for all queues together. */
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
