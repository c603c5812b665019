import { compareText } from '../util/text.js';
import { homeQueueOf, isHeldQueue } from './held.portable.js';
import type { JobState } from './job-state.portable.js';

export const LAYOUTS = ['rq', 'reliable'] as const;
export type Layout = (typeof LAYOUTS)[number];

/** Two layouts may each have a queue of the same name. */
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
  /** When the job at the head of the queue was enqueued. */
  oldestPendingAt?: number | undefined;
  /** Workers that can take its jobs; undefined where the layout records none. */
  workers?: number;
  /** Scheduled jobs past their time that no scheduler will move. */
  overdue: number;
  /** Deferred jobs that wait for a parent that will not finish. Only the oldest are checked. */
  blocked: number;
  /** Those of its deferred jobs that wait for each other. */
  cycle?: string[];
  /** Present if it is at rest in a large fleet: the reading that still stands for it. */
  unchangedSince?: number | undefined;
  /** Keys of this queue that hold the wrong type. */
  brokenKeys: string[];
  /** `implied`: known only from a worker or a job. `absent`: named by the user, with no trace in Redis. */
  presence: 'listed' | 'implied' | 'absent';
}

/** No queue, as a scope, is all of them together. */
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
