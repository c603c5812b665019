import type { JobState } from '../../../model/job-state.portable.js';
import { cycleAmong, type JobRef } from '../../../model/job.js';
import type { Queue } from '../../../model/queue.js';
import { asNumber, asTexts } from '../../../redis/reply.js';
import { isDefined } from '../../../util/collections.js';
import { type BackendContext, SURVEYED_STARTED } from '../../backend.js';
import { countJobs, headsOf, type KeyJobList } from '../../job-lists/job-list.js';
import { expiredScores } from '../rules/job-rules.portable.js';
import { nameIn } from '../rules/keys.portable.js';
import { asTime } from './records.js';
import { deferredRows } from './rows/waiting.js';
import { ownJobLists } from './job-lists.js';

const DEFERRED_SAMPLE = 20;
/** RQ's scheduler checks for due jobs every second, so a job that is this many seconds late is overdue. */
const OVERDUE_AFTER_S = 5;

/** The facts about a queue that can be read in one round trip. */
export interface QueueReading extends Pick<Queue, 'name' | 'counts' | 'brokenKeys' | 'overdue'> {
  headId: string | undefined;
  workerNames: string[];
  startedRefs: JobRef[];
  deferredRefs: JobRef[];
  /** How many expired entries of the started registry are missing from `startedRefs`, because they were not read. */
  unreadExpired: number;
}

export async function readQueue(context: BackendContext, name: string): Promise<QueueReading> {
  const { keys } = context;
  const now = context.server.now() / 1000;
  const jobListsOf = (state: JobState): KeyJobList[] => ownJobLists(context, state, name);
  const [counted, [head], startedRefs, deferredRefs, [expired, due, scheduler, workers]] = await Promise.all([
    countJobs(jobListsOf),
    headsOf(jobListsOf('pending'), 1),
    headsOf(jobListsOf('started'), SURVEYED_STARTED),
    // Only RQ's deferred registry is read. rqtop also lists some other jobs as deferred, but those jobs wait for a rate
    // limit, not for a parent job.
    jobListsOf('deferred')[0]!.headOfKey(DEFERRED_SAMPLE),
    context.redis.readAll([
      ['ZCOUNT', keys.started + name, ...expiredScores(now)],
      ['ZCOUNT', keys.scheduled + name, ...expiredScores(now - OVERDUE_AFTER_S)],
      ['EXISTS', keys.schedulerLock + name],
      ['SMEMBERS', keys.workersOf + name],
    ]),
  ]);
  return {
    name,
    ...counted,
    overdue: scheduler === 1 ? 0 : (asNumber(due) ?? 0),
    headId: head?.id,
    workerNames: asTexts(workers)
      .map((key) => nameIn(keys.worker, key))
      .filter(isDefined),
    startedRefs,
    deferredRefs,
    unreadExpired: Math.max(0, (asNumber(expired) ?? 0) - SURVEYED_STARTED),
  };
}

/**
 * Reads the first pending job of a queue, to find the longest wait. Also reads the first few deferred jobs, to find
 * jobs that can never run.
 */
export async function readQueueHead(
  context: BackendContext,
  { headId, deferredRefs }: QueueReading,
): Promise<Pick<Queue, 'oldestPendingAt' | 'blocked' | 'cycle'>> {
  const { redis, keys } = context;
  const [enqueuedAt, deferred] = await Promise.all([
    headId === undefined ? undefined : redis.read('HGET', keys.job + headId, 'enqueued_at'),
    deferredRows(context, deferredRefs),
  ]);
  return {
    oldestPendingAt: asTime(enqueuedAt),
    blocked: deferred.filter((job) => job.blocked).length,
    cycle: cycleAmong(deferred),
  };
}
