import type { JobRef } from '../../model/job.js';
import type { Queue } from '../../model/queue.js';
import { asNumber, asText, asTexts } from '../../redis/reply.js';
import type { BackendContext } from '../backend.js';
import { countShelves } from '../shelves/count.js';
import { refAt } from '../shelves/shelf.js';
import { scoredRefs } from '../shelves/sorted-shelf.js';
import { asTime } from './conventions.js';
import { intermediateKey, jobIdOf, KEY } from './keys.js';
import { deferredRows } from './rows-waiting.js';
import { ownShelves, placeOf } from './shelves.js';

const DEFERRED_SAMPLE = 20;
/** RQ's scheduler looks every second. */
const OVERDUE_AFTER_S = 5;

/** What one round trip tells about a queue. */
export interface QueueReading extends Pick<Queue, 'name' | 'counts' | 'brokenKeys' | 'overdue'> {
  headId: string | undefined;
  startedRefs: JobRef[];
  deferredRefs: JobRef[];
  /** Expired leases beyond those in `startedRefs`. */
  unreadExpired: number;
}

export async function readQueue(
  context: BackendContext,
  name: string,
  startedLimit: number,
): Promise<QueueReading> {
  const now = context.server.now() / 1000;
  const [counted, [head, leases, expired, popped, deferred, due, scheduler]] = await Promise.all([
    countShelves((state) => ownShelves(context, state, name)),
    context.redis.readAll([
      ['LINDEX', KEY.pending + name, 0],
      ['ZRANGE', KEY.started + name, 0, startedLimit - 1, 'WITHSCORES'],
      ['ZCOUNT', KEY.started + name, 0, now],
      ['LRANGE', intermediateKey(name), 0, startedLimit - 1],
      ['ZRANGE', KEY.deferred + name, 0, DEFERRED_SAMPLE - 1, 'WITHSCORES'],
      ['ZCOUNT', KEY.scheduled + name, '-inf', now - OVERDUE_AFTER_S],
      ['EXISTS', KEY.schedulerLock + name],
    ]),
  ]);
  const poppedPlace = placeOf(name, 'started', intermediateKey(name));
  return {
    name,
    ...counted,
    overdue: scheduler === 1 ? 0 : (asNumber(due) ?? 0),
    headId: asText(head),
    startedRefs: [
      ...scoredRefs(placeOf(name, 'started', KEY.started + name), leases, 0, jobIdOf),
      ...asTexts(popped).map((id, rank) => refAt(poppedPlace, id, rank)),
    ],
    deferredRefs: scoredRefs(placeOf(name, 'deferred', KEY.deferred + name), deferred, 0),
    unreadExpired: Math.max(0, (asNumber(expired) ?? 0) - startedLimit),
  };
}

/** What the jobs at the head of its lists add. */
export async function readQueueHead(
  { redis }: BackendContext,
  { headId, deferredRefs }: QueueReading,
): Promise<Pick<Queue, 'oldestPendingAt' | 'blocked'>> {
  const [enqueuedAt, deferred] = await Promise.all([
    headId === undefined ? undefined : redis.read('HGET', KEY.job + headId, 'enqueued_at'),
    deferredRows(redis, deferredRefs),
  ]);
  return { oldestPendingAt: asTime(enqueuedAt), blocked: deferred.filter((job) => job.blocked).length };
}
