// Searches RQ's lists and registries for every place where one of the given jobs is waiting or running.
import type { JobState } from '../../../model/job-state.portable.js';
import type { JobRef } from '../../../model/job.js';
import { asText } from '../../../redis/reply.js';
import { chunks } from '../../../util/collections.js';
import type { BackendContext } from '../../backend.js';
import { Entries } from '../../entries.js';
import type { JobList } from '../../job-lists/job-list.js';
import { walkEntries } from '../../job-lists/walk.js';
import { ownJobLists } from './job-lists.js';

/**
 * The states are searched in the order in which a job passes through them. If a job moves to a later state during the
 * search, the search still finds the job in that later state.
 */
const SEARCHED_STATES: JobState[] = ['deferred', 'scheduled', 'pending', 'started'];
const CHUNK = 2000;

/**
 * Finds the list and registry entries of the jobs in `refs`. `queues` must name every queue that exists, even the
 * queues that the `-q` flag hides.
 */
export async function findEntries(
  context: BackendContext,
  queues: string[],
  refs: JobRef[],
): Promise<Entries> {
  const ids = new Set(refs.map(({ id }) => id));
  const enqueuedAt = await readEnqueuedAt(context, refs);
  const found: JobRef[][] = [];
  for (const state of SEARCHED_STATES) {
    const jobLists = queues.flatMap((queue) => ownJobLists(context, state, queue));
    found.push(...(await Promise.all(jobLists.map((jobList) => entriesIn(jobList, ids)))));
  }
  return new Entries(refs, found.flat(), enqueuedAt);
}

/**
 * Reads `enqueued_at` of each pending job. That field is the only sign that a pending job has been enqueued again. The
 * field is not read for other jobs, because their status changes when they are enqueued.
 */
async function readEnqueuedAt({ redis, keys }: BackendContext, refs: JobRef[]): Promise<Map<string, string>> {
  const times = new Map<string, string>();
  const pending = refs.filter(({ state }) => state === 'pending');
  for (const chunk of chunks(pending, CHUNK)) {
    const replies = await redis.readAll(chunk.map(({ id }) => ['HGET', keys.job + id, 'enqueued_at']));
    chunk.forEach(({ id }, index) => times.set(id, asText(replies[index]) ?? ''));
  }
  return times;
}

async function entriesIn(jobList: JobList, ids: Set<string>): Promise<JobRef[]> {
  const found: JobRef[] = [];
  if (jobList.lookUp && ids.size < (await jobList.open()).size) {
    for (const chunk of chunks([...ids], CHUNK)) found.push(...(await jobList.lookUp(chunk)));
    return found;
  }
  for await (const refs of walkEntries(jobList)) found.push(...refs.filter(({ id }) => ids.has(id)));
  return found;
}
