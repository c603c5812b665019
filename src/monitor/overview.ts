import type { Abilities, Survey } from '../backends/backend.js';
import { sum, sumKnown } from '../model/collections.js';
import type { JobState } from '../model/job-state.portable.js';
import { inScope, type Layout, type Queue, type QueueRef } from '../model/queue.js';
import type { ServerInfo } from '../model/server.js';

/** Everything that one poll learns, apart from the rows of the job panes. */
export interface Overview extends Survey {
  /** Redis's time when it was read. */
  now: number;
  /** A time before any of it was read. */
  askedAt: number;
  server: ServerInfo;
  /** The layouts in use that record workers. */
  workerLayouts: Layout[];
  abilities: Partial<Record<Layout, Abilities>>;
  visibilityTimeoutMs: number | undefined;
  whyReadOnly: string | undefined;
}

export function queuesIn({ queues }: Survey, scope: QueueRef | undefined): Queue[] {
  return queues.filter((queue) => inScope(queue, scope));
}

export function countIn(overview: Survey, state: JobState, scope?: QueueRef): number | undefined {
  return sumKnown(queuesIn(overview, scope).map((queue) => queue.counts[state]));
}

export function stuckIn(overview: Survey, scope?: QueueRef): number {
  return sum(queuesIn(overview, scope).map((queue) => queue.stuck));
}

/** Names a queue's layout, unless that is the first one looked for. */
export function layoutTag({ abilities }: Overview, { layout }: QueueRef): string {
  return Object.keys(abilities)[0] === layout ? '' : ` (${layout})`;
}

export function recordsWorkers(overview: Overview, scope?: QueueRef): boolean {
  const queues = queuesIn(overview, scope);
  return queues.length === 0 || queues.some(({ layout }) => overview.workerLayouts.includes(layout));
}
