import { ScanDenied } from '../../backends/bounded-reads.js';
import { findInJobLists, walk } from '../../backends/job-lists/walk.js';
import { JOB_STATES } from '../../model/job-state.portable.js';
import { type JobRef, queueOf, shortIdOf } from '../../model/job.js';
import type { QueueRef } from '../../model/queue.js';
import { groupBy } from '../../util/collections.js';
import { formatList } from '../../util/format.js';
import { Problem } from '../../util/problem.js';
import type { Monitor } from '../monitor.js';

/**
 * Finds jobs by id in any queue and state. If a job has a hash but is in no list or registry, its `listKey` is empty.
 * If `recordless` is true, this function also finds ids that are in a list but have no hash. That search is slower,
 * because every list and registry must be searched.
 */
export async function locate(
  monitor: Monitor,
  ids: string[],
  { recordless = true } = {},
): Promise<Map<string, JobRef>> {
  const found = new Map<string, JobRef>();
  const unfound = (candidates: string[]): string[] => candidates.filter((id) => !found.has(id));
  const search = async (
    wanted: string[],
    states: readonly JobRef['state'][],
    scope?: QueueRef,
  ): Promise<void> => {
    const jobLists = states.flatMap((state) => monitor.jobLists(state, scope));
    for (const [id, ref] of await findInJobLists(jobLists, unfound(wanted))) found.set(id, ref);
  };

  for (const backend of monitor.backends) {
    const queues = monitor.queueNames(backend.layout);
    const claims = (await backend.claimedPlaces(unfound(ids), queues)).filter(
      (claim): claim is JobRef => claim !== undefined && monitor.covers(claim.queue),
    );
    for (const group of groupBy(claims, (claim) => `${claim.state} ${claim.queue}`).values()) {
      const [{ state }, queue] = [group[0]!, queueOf(group[0]!)];
      const groupIds = group.map((claim) => claim.id);
      // Search first in the list that matches the job's status, because another list may still contain an old copy of
      // the id.
      await search(groupIds, [state], queue);
      await search(
        groupIds,
        JOB_STATES.filter((other) => other !== state),
        queue,
      );
      for (const claim of group)
        if (!found.has(claim.id)) found.set(claim.id, runningRef(monitor, claim) ?? claim);
    }
  }
  // Pending jobs are searched last, because Redis lists are slower to search than sorted sets.
  if (recordless) await search(ids, JOB_STATES.toReversed());
  return found;
}

/**
 * Finds the ids whose Redis hash has only a part of a job's data. Such a partial hash is left behind when a write
 * arrives after the job was deleted.
 */
export async function locateLeftovers(monitor: Monitor, ids: string[]): Promise<JobRef[]> {
  return (
    await Promise.all(monitor.backends.map(async (backend) => (await backend.leftovers?.(ids)) ?? []))
  ).flat();
}

/** Finds the job for an id that a person typed, which may be a full id or a short id. */
export async function findNamedJob(monitor: Monitor, text: string): Promise<JobRef | undefined> {
  const [id = text] = await expandShortIds(monitor, [text]);
  return findJob(monitor, id);
}

/** Finds the job with this full id. Returns undefined if the job has no hash. */
export async function findJob(monitor: Monitor, id: string): Promise<JobRef | undefined> {
  return (await locate(monitor, [id], { recordless: false })).get(id);
}

/**
 * Looks for a started job in the result of the latest poll. This is needed when the job's id contains a colon. For
 * example, the registry member `a:b` can mean the job `a:b`, or execution `b` of the job `a`. A search of the started
 * registry can therefore miss the job.
 */
function runningRef(monitor: Monitor, claim: JobRef): JobRef | undefined {
  return claim.state === 'started'
    ? monitor.latest?.started.find(({ ref }) => ref.id === claim.id)?.ref
    : undefined;
}

const SHORT_ID = /^([\da-f]{8})$/i;
const CANDIDATES_SHOWN = 10;

/**
 * The screen shows shortened job ids. This function replaces each short id with the job's full id. If a short id is
 * also the full id of some job, it is not replaced.
 */
export async function expandShortIds(monitor: Monitor, ids: string[]): Promise<string[]> {
  const digitsOf = (id: string): string | undefined => SHORT_ID.exec(id)?.[1]?.toLowerCase();
  const short = ids.filter(digitsOf);
  const whole = await locate(monitor, short, { recordless: false });
  const wanted = new Map(short.filter((id) => !whole.has(id)).map((id) => [digitsOf(id), new Set<string>()]));
  if (wanted.size === 0) return ids;
  for await (const found of everyId(monitor))
    for (const id of found) wanted.get(shortIdOf(id) ?? id)?.add(id);

  return ids.map((id) => {
    const candidates = [...(whole.has(id) ? [] : (wanted.get(digitsOf(id)) ?? []))].sort();
    if (candidates.length < 2 || candidates.includes(id))
      return candidates.length === 1 ? candidates[0]! : id;
    throw new Problem(
      `${id} could be any of ${formatList(candidates, CANDIDATES_SHOWN)}. Give the whole id.`,
    );
  });
}

/**
 * Yields all job ids. The job lists include ids that have no hash, and a SCAN adds the jobs that are in no list. The
 * SCAN is skipped if an ACL denies it.
 */
async function* everyId(monitor: Monitor): AsyncGenerator<string[]> {
  for (const jobList of JOB_STATES.flatMap((state) => monitor.jobLists(state)))
    for await (const refs of walk(jobList)) yield refs.map((ref) => ref.id);
  try {
    for (const backend of monitor.backends) yield* backend.storedIds();
  } catch (error) {
    if (!(error instanceof ScanDenied)) throw error;
  }
}
